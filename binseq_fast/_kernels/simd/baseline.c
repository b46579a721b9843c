#include "table.h"

const Loops baseline_loops = LOOP_TABLE;
