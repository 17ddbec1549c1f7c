/* The link to a cubesat-adcs firmware, for a main computer. `adcs dictionary --c` wrote this file; do not edit it.
 *
 * It is C99, needs no heap and no library but <string.h>, and does no I/O. A float must be IEEE 754 binary32.
 *
 * To command:  adcs_pack_NAME, then adcs_sign if the firmware has a key, then adcs_frame, then write the frame.
 * To listen:   give each byte to adcs_deframe, and each packet that it completes to adcs_unpack_NAME.
 */
#ifndef ADCS_LINK_H
#define ADCS_LINK_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

$constants

/* Bytes */

static inline uint8_t *adcs_put(uint8_t *at, uint32_t value, int bytes) {
    while (bytes--) *at++ = (uint8_t)(value >> 8 * bytes);
    return at;
}

static inline uint32_t adcs_get(const uint8_t *at, int bytes) {
    uint32_t value = 0;
    while (bytes--) value = value << 8 | *at++;
    return value;
}

static inline uint32_t adcs_bits_of(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline float adcs_float_of(uint32_t bits) {
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Packets */

/* CRC-16/CCITT-FALSE. It is 0 for bytes that end in their own. */
static inline uint16_t adcs_crc(const uint8_t *data, size_t size) {
    uint32_t crc = 0xFFFF;
    for (size_t i = 0; i < size; i++) {
        crc ^= (uint32_t)data[i] << 8;
        for (int bit = 0; bit < 8; bit++) crc = (crc << 1 ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xFFFF;
    }
    return (uint16_t)crc;
}

/* Of an uplink packet of `size` bytes in all. Returns where its fields start. */
static inline uint8_t *adcs_begin(uint8_t *packet, uint16_t apid, uint32_t sequence, size_t size) {
    adcs_put(packet, 0x1000u | apid, 2);
    adcs_put(packet + 2, 0xC000u | (sequence & 0x3FFF), 2);
    return adcs_put(packet + 4, (uint32_t)size - 7, 2);
}

static inline size_t adcs_seal(uint8_t *packet, size_t size) {
    adcs_put(packet + size - 2, adcs_crc(packet, size - 2), 2);
    return size;
}

/* Whether the size, the version, the length field and the CRC are all right. */
static inline int adcs_check(const uint8_t *packet, size_t size) {
    return size >= 8 && size <= ADCS_LINK_PACKET_BYTES && packet[0] < 0x20 && adcs_get(packet + 4, 2) == size - 7 &&
           !adcs_crc(packet, size);
}

static inline uint16_t adcs_apid(const uint8_t *packet) { return (uint16_t)(adcs_get(packet, 2) & 0x7FF); }
static inline uint16_t adcs_sequence(const uint8_t *packet) { return (uint16_t)(adcs_get(packet + 2, 2) & 0x3FFF); }

/* Frames */

/* COBS, between two zeros. `frame` needs `size` + 3 bytes. Returns its size, or 0 for a packet that is too long. */
static inline size_t adcs_frame(uint8_t *frame, const uint8_t *packet, size_t size) {
    size_t code_at = 1;
    if (size > ADCS_LINK_PACKET_BYTES) return 0;
    for (size_t at = 2; at < size + 3; at++) {
        frame[at] = at < size + 2 ? packet[at - 2] : 0;
        if (!frame[at]) {
            frame[code_at] = (uint8_t)(at - code_at);
            code_at = at;
        }
    }
    frame[0] = 0;
    return size + 3;
}

/* Start it as zeros. */
typedef struct {
    uint8_t packet[ADCS_LINK_PACKET_BYTES + 1];
    size_t held;
    uint32_t rejected;
} adcs_deframer;

/* Returns the size of the sound packet that this byte completes, or 0. It is in `packet` until the next call. */
static inline size_t adcs_deframe(adcs_deframer *self, uint8_t byte) {
    size_t held = self->held, code_at = self->packet[0];
    if (byte) {
        if (held < sizeof self->packet) self->packet[held] = byte;
        if (held <= sizeof self->packet) self->held++;
        return 0;
    }
    self->held = 0;
    if (!held) return 0;
    if (held <= sizeof self->packet) {
        for (size_t at = 1; at < held; at++) {
            self->packet[at - 1] = at == code_at ? 0 : self->packet[at];
            if (at == code_at) code_at += self->packet[at];
        }
        if (code_at == held && adcs_check(self->packet, held - 1)) return held - 1;
    }
    self->rejected++;
    return 0;
}

/* Each packet's fields.
 *
 * adcs_pack_NAME writes ADCS_SIZE_NAME bytes, and returns that. Give each command a new `sequence`, and a retry the
 * same. adcs_unpack_NAME takes a packet that passed its check, and returns 0 if it is not of that kind.
 */

$packets

/* Makes `fields` carry a command that has been packed. Returns 0 if it is too long. */
static inline int adcs_schedule_packet(adcs_tc_schedule *fields, const uint8_t *packet, size_t size) {
    if (size < 10 || size - 10 > sizeof fields->arguments) return 0;
    fields->command_apid = adcs_apid(packet);
    memset(fields->arguments, 0, sizeof fields->arguments);
    memcpy(fields->arguments, packet + 8, size - 10);
    return 1;
}

/* Signing */

typedef struct {
    uint32_t digest[8], bytes;
    uint8_t block[64];
} adcs_sha256;

static inline uint32_t adcs_rotated(uint32_t word, int bits) { return word >> bits | word << (32 - bits); }

static inline void adcs_sha256_add(adcs_sha256 *self, uint8_t byte) {
    static const uint32_t rounds[64] = {
$sha_rounds
    };
    uint32_t w[64], v[8];
    self->block[self->bytes++ % 64] = byte;
    if (self->bytes % 64) return;
    for (int i = 0; i < 16; i++) w[i] = adcs_get(self->block + 4 * i, 4);
    for (int i = 16; i < 64; i++) {
        w[i] = w[i - 16] + (adcs_rotated(w[i - 15], 7) ^ adcs_rotated(w[i - 15], 18) ^ w[i - 15] >> 3);
        w[i] += w[i - 7] + (adcs_rotated(w[i - 2], 17) ^ adcs_rotated(w[i - 2], 19) ^ w[i - 2] >> 10);
    }
    memcpy(v, self->digest, sizeof v);
    for (int i = 0; i < 64; i++) {
        uint32_t first = v[7] + (v[6] ^ (v[4] & (v[5] ^ v[6]))) + rounds[i] + w[i];
        uint32_t second = (v[0] & v[1]) | (v[2] & (v[0] | v[1]));
        first += adcs_rotated(v[4], 6) ^ adcs_rotated(v[4], 11) ^ adcs_rotated(v[4], 25);
        second += adcs_rotated(v[0], 2) ^ adcs_rotated(v[0], 13) ^ adcs_rotated(v[0], 22);
        memmove(v + 1, v, 7 * sizeof *v);
        v[4] += first;
        v[0] = first + second;
    }
    for (int i = 0; i < 8; i++) self->digest[i] += v[i];
}

/* Hashes the padded key and the data. `digest` may be `data`. */
static inline void adcs_hmac_pass(uint8_t digest[32], const uint8_t *key, size_t key_size, uint8_t pad,
                                  const uint8_t *data, size_t size) {
    adcs_sha256 sha = {{
$sha_start
    }, 0, {0}};
    uint8_t length[8] = {0};
    for (size_t i = 0; i < 64; i++) adcs_sha256_add(&sha, (uint8_t)((i < key_size ? key[i] : 0) ^ pad));
    for (size_t i = 0; i < size; i++) adcs_sha256_add(&sha, data[i]);
    adcs_put(length + 4, 8 * sha.bytes, 4);
    adcs_sha256_add(&sha, 0x80);
    while (sha.bytes % 64 != 56) adcs_sha256_add(&sha, 0);
    for (int i = 0; i < 8; i++) adcs_sha256_add(&sha, length[i]);
    for (int i = 0; i < 8; i++) adcs_put(digest + 4 * i, sha.digest[i], 4);
}

/* HMAC-SHA-256, for a key of up to 64 bytes. */
static inline void adcs_hmac(uint8_t digest[32], const uint8_t *key, size_t key_size, const uint8_t *data,
                             size_t size) {
    adcs_hmac_pass(digest, key, key_size, 0x36, data, size);
    adcs_hmac_pass(digest, key, key_size, 0x5C, digest, 32);
}

/* Set the key, and the rest to zeros. */
typedef struct {
    const uint8_t *key;
    size_t key_size;
    uint32_t boot_number, boot_nonce, counter;
} adcs_signer;

/* Give it every `link_status`. An unsigned `get_link_status` brings one. */
static inline void adcs_signer_hear(adcs_signer *self, const adcs_tm_link_status *status) {
    if (self->boot_number != status->boot_number || self->boot_nonce != status->boot_nonce ||
        self->counter - status->command_counter >= ADCS_COUNTER_WINDOW / 2)
        self->counter = status->command_counter;
    self->boot_number = status->boot_number;
    self->boot_nonce = status->boot_nonce;
}

/* Wraps the packet in place, which needs ADCS_SIGNING_BYTES more. Returns the new size, or 0 if that is too long.
 * For a retry, pack and sign again. */
static inline size_t adcs_sign(adcs_signer *self, uint8_t *packet, size_t size) {
    uint8_t digest[32], *at;
    if (size > ADCS_LINK_PACKET_BYTES - ADCS_SIGNING_BYTES) return 0;
    memmove(packet + ADCS_SIGNING_BYTES - ADCS_TAG_BYTES - 2, packet, size);
    at = adcs_begin(packet, ADCS_APID_SIGNED, ++self->counter, size + ADCS_SIGNING_BYTES);
    at = adcs_put(adcs_put(adcs_put(at, self->boot_number, 4), self->boot_nonce, 4), self->counter, 4) + size;
    adcs_hmac(digest, self->key, self->key_size, packet, (size_t)(at - packet));
    memcpy(at, digest, ADCS_TAG_BYTES);
    return adcs_seal(packet, size + ADCS_SIGNING_BYTES);
}

/* I2C */

/* Your driver. Each call is one transfer that starts with the register's two bytes, high first. 0 is success. */
typedef struct {
    int (*write)(void *context, uint16_t first_register, const uint8_t *data, size_t size);
    int (*read)(void *context, uint16_t first_register, uint8_t *data, size_t size);
    void *context;
} adcs_i2c;

/* Offers whole frames. Returns 1, or 0 if the last are not taken yet, or -1 for a failure or too many bytes. */
static inline int adcs_i2c_send(const adcs_i2c *bus, const uint8_t *frames, size_t size) {
    uint8_t head[ADCS_I2C_IN_BYTES], count = (uint8_t)size, number;
    if (size > ADCS_I2C_MOST_IN_BYTES || bus->read(bus->context, 0, head, sizeof head)) return -1;
    if (head[ADCS_I2C_IN_NUMBER] != head[ADCS_I2C_IN_TAKEN]) return 0;
    number = (uint8_t)(head[ADCS_I2C_IN_NUMBER] + 1);
    if (bus->write(bus->context, ADCS_I2C_IN, frames, size) || bus->write(bus->context, ADCS_I2C_IN_BYTES, &count, 1))
        return -1;
    return bus->write(bus->context, ADCS_I2C_IN_NUMBER, &number, 1) ? -1 : 1;
}

/* Returns the count of bytes, which are whole frames for adcs_deframe; or 0 if none wait, or -1 for a failure. */
static inline int adcs_i2c_receive(const adcs_i2c *bus, uint8_t frames[ADCS_I2C_MOST_OUT_BYTES]) {
    uint8_t head[ADCS_I2C_IN_BYTES];
    size_t size;
    if (bus->read(bus->context, 0, head, sizeof head)) return -1;
    if (head[ADCS_I2C_OUT_NUMBER] == head[ADCS_I2C_OUT_TAKEN]) return 0;
    size = adcs_get(head + ADCS_I2C_OUT_BYTES, 2);
    if (size > ADCS_I2C_MOST_OUT_BYTES) size = 0;
    if (size && bus->read(bus->context, ADCS_I2C_OUT, frames, size)) return -1;
    return bus->write(bus->context, ADCS_I2C_OUT_TAKEN, head + ADCS_I2C_OUT_NUMBER, 1) ? -1 : (int)size;
}

#endif
