/* Raw samples that another program pipes in. */
#include "drivers/files/raw/raw.h"

const Driver stdin_driver = {.open = raw_open, .read = raw_read, .close = raw_close};
