/* Flies the library against the simulator, which stands in for the sensors, the actuators and the radio:
 *
 *     adcs build --library host --out lib
 *     cc -Ilib examples/c/fly.c lib/adcs.o -o fly
 *     adcs run demo --program ./fly
 *
 * A message on standard input or output is a byte for its kind, a byte for its size, and that many bytes. In flight,
 * your drivers fill the readings instead, and a timer starts each step. */
#include <stdio.h>
#include <string.h>

#include "adcs.h"

enum { PACKET = 'P', READINGS = 'R', COMMANDS = 'C' };

static adcs_state state;

static void send_message(int kind, const void *body, size_t size_bytes) {
    putchar(kind);
    putchar((int)size_bytes);
    fwrite(body, 1, size_bytes, stdout);
}

static void send_packets(void) {
    uint8_t packet[ADCS_MAX_PACKET_BYTES];
    int32_t size_bytes;
    while ((size_bytes = adcs_take_packet(&state, packet)) > 0) {
        send_message(PACKET, packet, (size_t)size_bytes);
    }
}

int main(void) {
    uint8_t head[2], body[255];
    adcs_readings readings;
    adcs_commands commands;
    int32_t status = adcs_start(&state);

    while (status != ADCS_STOPPED && fread(head, 1, 2, stdin) == 2 && fread(body, 1, head[1], stdin) == head[1]) {
        if (head[0] == PACKET) {
            status = adcs_put_packet(&state, body, head[1]);
            send_packets();
        } else if (head[0] == READINGS && head[1] == sizeof readings) {
            memcpy(&readings, body, sizeof readings);
            status = adcs_step(&state, &readings, &commands);
            send_packets();
            /* The simulator waits for these, so they come last. */
            send_message(COMMANDS, &commands, sizeof commands);
            fflush(stdout);
        } else {
            fprintf(stderr, "unknown message; build the library with the simulator's release\n");
            return 2;
        }
    }
    if (status == ADCS_STOPPED) {
        fprintf(stderr, "the library stopped with code %lu\n", (unsigned long)ADCS_STOP_CODE(&state));
        return 1;
    }
    return 0;
}
