#include "tests/fuzz/fuzz.h"
#include "tools/study/table_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Error error = {0};
    DataTable *table = table_file_read(fuzz_file(data, size), NULL, &error);
    assert(table ? table->row_count && table->column_count : error.message[0] != '\0');
    data_table_destroy(table);
    return 0;
}
