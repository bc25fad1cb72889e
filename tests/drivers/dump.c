/* Shows the Python tests what a source gives. Prints its format and rate, a line for each column,
 * an empty line, and then each scan as doubles: its index and its values. */
#include <stdlib.h>

#include "drivers/source.h"

static void print_layout(const SourceInfo *info)
{
    printf("%s\t%.17g\n", info->format, info->layout.sample_rate_hz);
    for (size_t k = 0; k < info->layout.column_count; k++) {
        const Column *column = &info->layout.columns[k];
        printf("%s\t%s\t%.17g\n", column->name, column->unit, column->high_code);
    }
    putchar('\n');
}

static void print_block(const ScanLayout *layout, const ScanBlock *block)
{
    for (size_t i = 0; i < block->count; i++) {
        double row[1 + MAX_COLUMNS] = {(double)(block->first + i)};
        for (size_t k = 0; k < layout->column_count; k++)
            row[1 + k] = column_value(&layout->columns[k], scan_code(layout, block->scans, i, k));
        fwrite(row, sizeof *row, 1 + layout->column_count, stdout);
    }
}

int main(int argc, char **argv)
{
    static Settings settings;
    Error error = {.message = "usage: dump RECORDING RATE PART"};
    settings.source.sample_rate_hz = argc == 4 ? strtod(argv[2], NULL) : 0;
    snprintf(settings.source.part, sizeof settings.source.part, "%s", argc == 4 ? argv[3] : "");
    Source *source = argc == 4 ? source_open_file(argv[1], &settings, &error) : NULL;
    if (source)
        print_layout(source_info(source));
    SourceResult result;
    do {
        ScanBlock block;
        result = source ? source_read(source, &block, &error) : SOURCE_FAILED;
        if (result == SOURCE_SCANS)
            print_block(&source_info(source)->layout, &block);
        else if (result != SOURCE_END)
            fprintf(stderr, "%s\n", error.message);
    } while (result != SOURCE_END && result != SOURCE_FAILED);
    source_close(source);
    return result == SOURCE_FAILED;
}
