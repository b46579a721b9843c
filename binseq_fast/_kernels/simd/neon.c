/* The loops for 64-bit Arm CPUs, all of which have NEON. */
#include "loops.h"

#if defined(__aarch64__) && defined(__GNUC__)
#define WITH_NEON
#include "table.h"

const Loops *neon_loops(void) {
    static const Loops loops = LOOP_TABLE(&baseline_doubles);
    return &loops;
}
#else
const Loops *neon_loops(void) { return NULL; }
#endif
