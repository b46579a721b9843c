/* The loops in double precision for any CPU. */
#include "double_table.h"

const DoubleLoops baseline_doubles = DOUBLE_LOOP_TABLE;
