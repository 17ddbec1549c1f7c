/* A main computer that turns the spacecraft a quarter turn about z, over a UART or over I2C.
 *
 *     adcs dictionary --c > adcs_link.h
 *     cc -I. main_computer.c -o main_computer
 *     ./main_computer uart|i2c [KEY_FILE]       (here the key's file holds its bare bytes)
 *
 * `transfer` stands for your bus drivers. As written, it passes each transfer to whoever holds its standard input and
 * output: a letter, the counts of bytes to write and to read, and the bytes. The reply is a count and the bytes.
 */
#include <stdio.h>
#include <stdlib.h>

#include "adcs_link.h"

static size_t transfer(char bus, const uint8_t *out, size_t out_size, uint8_t *in, size_t most) {
    uint8_t head[5] = {(uint8_t)bus};
    size_t size;
    adcs_put(adcs_put(head + 1, (uint32_t)out_size, 2), (uint32_t)most, 2);
    fwrite(head, 1, sizeof head, stdout);
    if (out_size) fwrite(out, 1, out_size, stdout);
    if (fflush(stdout) || fread(head, 1, 2, stdin) != 2 || (size = adcs_get(head, 2)) > most) exit(3);
    return size ? fread(in, 1, size, stdin) : 0;
}

static int i2c_write(void *context, uint16_t first_register, const uint8_t *data, size_t size) {
    uint8_t bytes[2 + ADCS_I2C_MOST_IN_BYTES];
    (void)context;
    memcpy(adcs_put(bytes, first_register, 2), data, size);
    return (int)transfer('I', bytes, 2 + size, NULL, 0);
}

static int i2c_read(void *context, uint16_t first_register, uint8_t *data, size_t size) {
    uint8_t bytes[2];
    (void)context;
    adcs_put(bytes, first_register, 2);
    return transfer('I', bytes, 2, data, size) != size;
}

static const adcs_i2c i2c = {i2c_write, i2c_read, NULL};
static const uint16_t SENDER = 0x0BC0;
static int over_i2c;
static adcs_signer signer;
static adcs_deframer deframer;
static adcs_tm_acknowledgement answer;
static adcs_tm_beacon beacon;
static adcs_tm_link_status status;
static uint8_t packet[ADCS_LINK_PACKET_BYTES];
static uint16_t sequence;

static void listen(void) {
    uint8_t bytes[ADCS_I2C_MOST_OUT_BYTES];
    int count = over_i2c ? adcs_i2c_receive(&i2c, bytes) : (int)transfer('U', NULL, 0, bytes, sizeof bytes);
    for (int i = 0; i < count; i++) {
        size_t size = adcs_deframe(&deframer, bytes[i]);
        adcs_unpack_acknowledgement(&answer, deframer.packet, size);
        adcs_unpack_beacon(&beacon, deframer.packet, size);
        if (adcs_unpack_link_status(&status, deframer.packet, size)) adcs_signer_hear(&signer, &status);
    }
}

static void send(const uint8_t *bytes, size_t size) {
    uint8_t frame[ADCS_LINK_FRAME_BYTES];
    size = adcs_frame(frame, bytes, size);
    if (!over_i2c) transfer('U', frame, size, NULL, 0);
    while (over_i2c && !adcs_i2c_send(&i2c, frame, size)) listen();
}

/* Sends `packet` until it is answered. A retry is never executed twice. */
static void command(size_t size) {
    for (int attempt = 0; attempt < 5; attempt++) {
        uint8_t copy[ADCS_LINK_PACKET_BYTES];
        memcpy(copy, packet, size);
        send(copy, signer.key ? adcs_sign(&signer, copy, size) : size);
        for (int poll = 0; poll < 150; poll++) {
            listen();
            if (answer.sender != SENDER || answer.command_sequence != adcs_sequence(packet)) continue;
            if (answer.result == ADCS_RESULT_ACCEPTED) return;
            fprintf(stderr, "command 0x%X was refused: %d\n", adcs_apid(packet), answer.result);
            exit(1);
        }
    }
    fprintf(stderr, "command 0x%X is unconfirmed\n", adcs_apid(packet));
    exit(3);
}

static void set(uint16_t parameter_id, float value) {
    adcs_tc_set_parameter fields = {SENDER, parameter_id, {value}};
    command(adcs_pack_set_parameter(packet, ++sequence, &fields));
}

int main(int argc, char **argv) {
    static uint8_t key[64];
    adcs_tc_get_link_status query = {SENDER};
    adcs_tc_arm arm = {SENDER};
    adcs_tc_set_mode mode = {SENDER, ADCS_MODE_POINT};
    adcs_tc_set_target target = {SENDER, {0.70711f, 0, 0, 0.70711f}};
    adcs_tc_schedule later = {SENDER, 0, 200, 0, {0}};

    over_i2c = argc > 1 && !strcmp(argv[1], "i2c");
    if (argc > 2) {
        FILE *file = fopen(argv[2], "rb");
        if (!file) return 2;
        signer.key = key;
        signer.key_size = fread(key, 1, sizeof key, file);
        fclose(file);
        for (int poll = 0; !status.keyed; poll++) {
            if (poll % 150 == 0) send(packet, adcs_pack_get_link_status(packet, ++sequence, &query));
            listen();
        }
    }
    set(ADCS_PARAMETER_ATTITUDE_PERIOD_MS, 0);
    set(ADCS_PARAMETER_BEACON_PERIOD_MS, 200);
    while (!beacon.attitude_valid) listen();
    command(adcs_pack_set_mode(packet, ++sequence, &mode));
    command(adcs_pack_arm(packet, ++sequence, &arm));
    adcs_schedule_packet(&later, packet, adcs_pack_set_target(packet, 0, &target));
    command(adcs_pack_schedule(packet, ++sequence, &later));

    while (beacon.attitude_wxyz[3] * beacon.attitude_wxyz[3] < 0.49f) listen();
    fprintf(stderr, "tick %lu battery_V %.9g rejected %lu\n", (unsigned long)beacon.tick, beacon.battery_V,
            (unsigned long)deframer.rejected);
    return 0;
}
