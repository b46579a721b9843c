/* The loops for any CPU: SSE2 on x86-64, and plain C elsewhere. */
#include "table.h"

const Loops baseline_loops = LOOP_TABLE(&baseline_doubles);
