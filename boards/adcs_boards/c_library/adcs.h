/* cubesat-adcs $release for $target. `adcs build --library` wrote this with adcs.o; keep the two together.
 * Laws: $laws. Features: $features.
 *
 * The library has no heap, no writable globals and no I/O. All that it remembers is in the caller's adcs_state, so
 * states are independent, but calls on one state must not overlap. It expects IEEE 754 defaults: rounding to
 * nearest, and no flushing to zero.
 *
 * Every function returns ADCS_STOPPED once a check inside the library has failed. The commands are then all zero
 * until adcs_start. */
#ifndef ADCS_H
#define ADCS_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ADCS_PERIOD_US $period_us
/* The most stack that any call needs, without the caller's interrupts. */
#define ADCS_STACK_BYTES $stack_bytes
#define ADCS_MAX_PACKET_BYTES $max_packet_bytes
#define ADCS_STOPPED (-1)

$fresh_bits

typedef struct {
    uint32_t words[$state_words];
} adcs_state;

typedef struct {
$readings
} adcs_readings;

typedef struct {
$commands
} adcs_commands;

/* Clears the state and sets the config's parameters. Returns 0. It starts disarmed. */
int32_t adcs_start(adcs_state *state);

/* Call it every ADCS_PERIOD_US, and apply the commands at once. Returns 0. */
int32_t adcs_step(adcs_state *state, const adcs_readings *readings, adcs_commands *commands);

/* Executes one CCSDS telecommand, with its CRC and without framing. Returns 1 if it is well formed, or else 0. */
int32_t adcs_put_packet(adcs_state *state, const uint8_t *packet, int32_t size_bytes);

/* Gives the oldest telemetry, event or answer. Returns its size, or 0 if none waits. Call it until then after each
 * step and each telecommand: when the queue is full, new packets are dropped and counted. */
int32_t adcs_take_packet(adcs_state *state, uint8_t packet[ADCS_MAX_PACKET_BYTES]);

/* 0, or which check failed. `adcs.json` tells how to read it. */
#define ADCS_STOP_CODE(state) ((state)->words[$trap_index])

#ifdef __cplusplus
}
#endif

#endif
