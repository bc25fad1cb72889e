#include "tools/common/output_file.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/support/unit.h"

static char folder[32];
static Error error;

static int enter_folder(__attribute__((unused)) void **state)
{
    strcpy(folder, "/tmp/dynod-test-XXXXXX");
    return !mkdtemp(folder) || chdir(folder);
}

/* It fails when a test has left anything but "a" behind. */
static int leave_folder(__attribute__((unused)) void **state)
{
    unlink("a");
    return rmdir(folder);
}

static OutputFile *create_with(const char *path, bool overwrite, const char *text)
{
    OutputFile *file = output_file_create(path, overwrite, &error);
    assert_non_null(file);
    fputs(text, output_file_stream(file));
    return file;
}

static void save(const char *path, bool overwrite, const char *text)
{
    OutputFile *file = create_with(path, overwrite, text);
    assert_true(output_file_commit(file, &error));
    output_file_destroy(file);
}

static void check_holds(const char *path, const char *expected)
{
    char text[16] = "";
    FILE *stream = fopen(path, "r");
    assert_non_null(stream);
    assert_non_null(fgets(text, sizeof text, stream));
    fclose(stream);
    assert_string_equal(text, expected);
}

TEST(a_file_is_replaced_only_when_asked)
{
    OutputFile *late = create_with("a", false, "late");
    save("a", false, "first");
    assert_null(output_file_create("a", false, &error));
    assert_non_null(strstr(error.message, "--force"));
    assert_false(output_file_commit(late, &error));
    output_file_destroy(late);
    check_holds("a", "first");
    save("a", true, "second");
    check_holds("a", "second");
}

TEST(a_link_is_never_replaced)
{
    assert_int_equal(symlink("elsewhere", "a"), 0);
    assert_null(output_file_create("a", true, &error));
    assert_non_null(strstr(error.message, "not a plain file"));
}

TEST(an_abandoned_file_takes_its_folders_along)
{
    output_file_destroy(create_with("x/y//z", false, "text"));
    assert_int_equal(access("x", F_OK), -1);
}

TEST(one_failed_write_keeps_every_file_from_its_name)
{
    save("a", false, "first");
    OutputFile *files[] = {create_with("a", true, "new"), create_with("b", true, "far too long")};
    struct rlimit before;
    getrlimit(RLIMIT_FSIZE, &before);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){8, before.rlim_max});
    bool committed = output_files_commit(files, 2, (const char *[]){"a"}, 1, &error);
    setrlimit(RLIMIT_FSIZE, &before);
    assert_false(committed);
    assert_string_equal(error.message, "cannot write b: File too large");
    output_file_destroy(files[0]);
    output_file_destroy(files[1]);
    check_holds("a", "first");
}

static int sync_failure;

/* Stands in for the kernel's, which tells of a failure only once. */
int fdatasync(__attribute__((unused)) int fildes)
{
    errno = sync_failure;
    sync_failure = 0;
    return errno ? -1 : 0;
}

TEST(a_failure_of_the_disk_in_the_background_is_not_lost)
{
    for (int failing = 0; failing < 2; failing++) {
        sync_failure = failing ? EIO : 0;
        OutputFile *file = create_with("a", true, failing ? "second" : "first");
        for (int megabyte = 0; megabyte < 20; megabyte++)
            fprintf(output_file_stream(file), "%c%*s", 0, 1 << 20, "");
        assert_int_equal(output_file_commit(file, &error), !failing);
        output_file_destroy(file);
        check_holds("a", "first");
    }
    assert_string_equal(error.message, "cannot write a: Input/output error");
}

TEST(a_signal_removes_what_is_unfinished)
{
    pid_t child = fork();
    if (child == 0) {
        create_with("x/a", false, "text");
        create_with("x/b", false, "text");
        raise(SIGTERM);
        _exit(0);
    }
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGTERM);
    assert_int_equal(access("x", F_OK), -1);
}

RUN_TESTS(cmocka_unit_test_setup_teardown(a_file_is_replaced_only_when_asked, enter_folder,
                                          leave_folder),
          cmocka_unit_test_setup_teardown(a_link_is_never_replaced, enter_folder, leave_folder),
          cmocka_unit_test_setup_teardown(an_abandoned_file_takes_its_folders_along, enter_folder,
                                          leave_folder),
          cmocka_unit_test_setup_teardown(one_failed_write_keeps_every_file_from_its_name,
                                          enter_folder, leave_folder),
          cmocka_unit_test_setup_teardown(a_failure_of_the_disk_in_the_background_is_not_lost,
                                          enter_folder, leave_folder),
          cmocka_unit_test_setup_teardown(a_signal_removes_what_is_unfinished, enter_folder,
                                          leave_folder))
