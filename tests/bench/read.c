/* Reads a recording that describes itself, and prints its count of scans. */
#include "drivers/source.h"

int main(int argc, char **argv)
{
    static const Settings settings;
    Error error = {.message = "usage: read RECORDING"};
    Source *source = argc == 2 ? source_open_file(argv[1], &settings, &error) : NULL;
    SourceResult result = source ? SOURCE_NOTICE : SOURCE_FAILED;
    size_t count = 0;
    while (result != SOURCE_END && result != SOURCE_FAILED) {
        ScanBlock block;
        result = source_read(source, &block, &error);
        count += result == SOURCE_SCANS ? block.count : 0;
    }
    source_close(source);
    if (result == SOURCE_FAILED)
        fprintf(stderr, "%s\n", error.message);
    else
        printf("%zu\n", count);
    return result == SOURCE_FAILED;
}
