/* Sends each packet of its input back, bare and then signed. `switching` comes back as a `set_target`. */
#include <stdio.h>

#include "adcs_link.h"

int main(void) {
    static adcs_deframer deframer;
    static const uint8_t key[] = "sixteen or more bytes";
    adcs_signer signer = {key, sizeof key - 1, 5, 6, 0};
    uint8_t frame[ADCS_LINK_FRAME_BYTES], packet[ADCS_LINK_PACKET_BYTES];
    for (int byte; (byte = getchar()) != EOF;) {
        adcs_tm_switching got;
        size_t size = adcs_deframe(&deframer, (uint8_t)byte);
        if (!size) continue;
        memcpy(packet, deframer.packet, size);
        if (adcs_unpack_switching(&got, packet, size)) {
            adcs_tc_set_target fields = {got.switch_count, {(float)got.switch_sense, (float)got.tick, 0.5f, -2}};
            size = adcs_pack_set_target(packet, adcs_sequence(packet), &fields);
        }
        fwrite(frame, 1, adcs_frame(frame, packet, size), stdout);
        if ((size = adcs_sign(&signer, packet, size))) fwrite(frame, 1, adcs_frame(frame, packet, size), stdout);
    }
    return (int)deframer.rejected;
}
