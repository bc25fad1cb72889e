#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/support/unit.h"
#include "tools/process/writer.h"

/* Sizes are checked before any force is read, so the test need not make 2 GB of them. */
TEST(a_variable_past_two_gigabytes_is_refused)
{
    char path[] = "/tmp/dyno-mat-XXXXXX";
    assert_non_null(mkdtemp(path));
    Error error;
    Folder *folder = folder_create(path, false, &error);
    for (const char *const *name = mat_writer.files; *name; name++)
        folder_claim(folder, *name);
    RunInfo run = {.path = "run.bin", .sample_rate_hz = 1000, .points = 8};
    void *mat = mat_writer.create(folder, &run, &error);
    assert_non_null(mat);

    assert_false(mat_writer.forces(mat, &(ForceBlock){.count = 1 << 28}, &error));
    assert_true(strstr(error.message, "forces.mat") && strstr(error.message, "--format npy"));
    assert_false(mat_writer.revolution(mat, &(Revolution){.points = 1 << 29}, &error));
    assert_true(strstr(error.message, "revolutions.mat") && strstr(error.message, "2 GB"));

    mat_writer.destroy(mat);
    folder_destroy(folder);
    assert_int_equal(rmdir(path), 0);
}

RUN_TESTS(cmocka_unit_test(a_variable_past_two_gigabytes_is_refused))
