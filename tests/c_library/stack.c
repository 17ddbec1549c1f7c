/* Steps the library on a painted stack, after each packet of its input, which gives a byte for the size and then the
 * packet. Prints the most of the stack that changed, and what the header allows. */
#include <stdio.h>
#include <string.h>
#include <ucontext.h>

#include "adcs.h"

enum { PAINT = 0xA5 };

static adcs_state state;
static adcs_readings readings = {7, 0, {0.98f, 0.2f, 0, 0}, {0}, {2e-5f, 0, 1e-5f}, {0}, {0}, 12};
static adcs_commands commands;
static unsigned char stack[1 << 16];
static int steps;

static void fly(void) {
    static int step;
    for (step = 0; step < steps; step++) {
        adcs_step(&state, &readings, &commands);
    }
}

static size_t used_bytes(int wanted_steps) {
    ucontext_t caller, flight;
    size_t untouched = 0;
    getcontext(&flight);
    flight.uc_stack.ss_sp = memset(stack, PAINT, sizeof stack);
    flight.uc_stack.ss_size = sizeof stack;
    flight.uc_link = &caller;
    steps = wanted_steps;
    makecontext(&flight, fly, 0);
    swapcontext(&caller, &flight);
    while (stack[untouched] == PAINT) {
        untouched++;
    }
    return sizeof stack - untouched;
}

int main(void) {
    uint8_t packet[255];
    size_t own_bytes, most_bytes = 0, now_bytes;
    int size;
    adcs_start(&state);
    own_bytes = used_bytes(0);
    while ((size = getchar()) > 0 && fread(packet, (size_t)size, 1, stdin)) {
        adcs_put_packet(&state, packet, size);
        now_bytes = used_bytes(100) - own_bytes;
        most_bytes = now_bytes > most_bytes ? now_bytes : most_bytes;
    }
    printf("%zu %d\n", most_bytes, ADCS_STACK_BYTES);
    return 0;
}
