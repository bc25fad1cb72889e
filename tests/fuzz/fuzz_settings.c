/* Any file is either refused with a message, or gives settings that can be printed and read back.
 */
#include <stdlib.h>
#include <string.h>

#include "config/settings.h"
#include "tests/fuzz/fuzz.h"

static void check_printing(const Settings *settings)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    settings_print_portable(settings, out);
    fclose(out);
    Error error;
    Settings *again = settings_create(&(SettingsLayers){.embedded = text}, &error);
    if (!again)
        printf("%s\n", error.message);
    assert(again);
    settings_destroy(again);
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* An @include would open whatever file of this machine the fuzzer happened to name. */
    if (memchr(data, '@', size))
        return 0;
    const char *path = fuzz_file(data, size);
    Error error = {0};
    Settings *settings =
        settings_create(&(SettingsLayers){.file_count = 1, .files = &path}, &error);
    assert(settings || error.message[0]);
    if (settings)
        check_printing(settings);
    settings_destroy(settings);
    return 0;
}
