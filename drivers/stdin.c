/* Raw samples that another program pipes in. */
#include "drivers/raw.h"

const Driver stdin_driver = {.open = raw_open, .read = raw_read, .close = raw_close};
