#include "tools/common/output_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/macros.h"

#define BUFFER_SIZE (1 << 17)
#define WRITE_BACK_BYTES (4 << 20)

struct OutputFile {
    OutputFile *older;
    char path[PATH_MAX];
    char temporary[PATH_MAX + 32]; /* empty while there is no such file */
    size_t created_length; /* of the path's outermost folder that was created here; 0 for none */
    bool overwrite;
    int descriptor;
    int failure;   /* the errno of the first call that failed */
    size_t unsent; /* bytes written since the disk was last set to work */
    bool scratch;
    bool syncing; /* `syncer` has not been joined */
    pthread_t syncer;
    int sync_failure;
    FILE *stream;
    char *buffer;
};

static const int fatal_signals[] = {SIGHUP, SIGINT, SIGPIPE, SIGTERM};

/* For the signal handler. The list and its files' names change only while signals are held. */
static OutputFile *newest;

static sigset_t hold_signals(void)
{
    sigset_t held, before;
    sigemptyset(&held);
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaddset(&held, fatal_signals[i]);
    pthread_sigmask(SIG_BLOCK, &held, &before);
    return before;
}

static void release_signals(const sigset_t *before)
{
    pthread_sigmask(SIG_SETMASK, before, NULL);
}

/* Safe in a signal handler. It uses up the path. */
static void remove_traces(OutputFile *file)
{
    if (file->temporary[0])
        unlink(file->temporary);
    char *slash;
    while (file->created_length && (slash = strrchr(file->path, '/')) &&
           slash >= file->path + file->created_length) {
        *slash = '\0';
        rmdir(file->path);
    }
}

static void clean_up_and_die(int number)
{
    for (OutputFile *file = newest; file; file = file->older)
        remove_traces(file);
    signal(number, SIG_DFL);
    raise(number);
}

static void catch_signals(void)
{
    struct sigaction ours = {.sa_handler = clean_up_and_die}, before;
    sigfillset(&ours.sa_mask);
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        if (sigaction(fatal_signals[i], NULL, &before) == 0 && before.sa_handler == SIG_DFL)
            sigaction(fatal_signals[i], &ours, NULL);
    /* A limit on the size of files then fails a write, as a full disk does. */
    signal(SIGXFSZ, SIG_IGN);
}

static void note_failure(OutputFile *file)
{
    if (!file->failure)
        file->failure = errno;
}

static void *sync_data(void *context)
{
    OutputFile *file = context;
    file->sync_failure = fdatasync(file->descriptor) != 0 && errno != EINVAL ? errno : 0;
    return NULL;
}

/* The kernel tells of a failed write only once, so the syncer's failure must be kept. */
static void finish_syncing(OutputFile *file, bool wait)
{
    if (!file->syncing || (wait ? pthread_join : pthread_tryjoin_np)(file->syncer, NULL) != 0)
        return;
    file->syncing = false;
    if (!file->failure)
        file->failure = file->sync_failure;
}

/* A thread puts what is written on the disk while the work goes on, so that little is left to wait
 * for at the end. */
static void start_syncing(OutputFile *file)
{
    finish_syncing(file, false);
    if (file->syncing)
        return;
    sigset_t before = hold_signals();
    file->syncing = pthread_create(&file->syncer, NULL, sync_data, file) == 0;
    release_signals(&before);
    file->unsent = 0;
}

/* A plain FILE would remember that a write failed, but not why. */
static ssize_t stream_write(void *cookie, const char *data, size_t size)
{
    OutputFile *file = cookie;
    size_t done = 0;
    while (done < size && !file->failure) {
        ssize_t written = write(file->descriptor, data + done, size - done);
        if (written >= 0)
            done += (size_t)written;
        else if (errno != EINTR)
            note_failure(file);
    }
    file->unsent += done;
    if (file->unsent >= WRITE_BACK_BYTES && !file->scratch)
        start_syncing(file);
    return (ssize_t)done;
}

static ssize_t stream_read(void *cookie, char *data, size_t size)
{
    OutputFile *file = cookie;
    ssize_t count = read(file->descriptor, data, size);
    if (count < 0)
        note_failure(file);
    return count;
}

static int stream_seek(void *cookie, off64_t *offset, int whence)
{
    OutputFile *file = cookie;
    *offset = lseek64(file->descriptor, *offset, whence);
    if (*offset >= 0)
        return 0;
    note_failure(file);
    return -1;
}

bool output_path_check(const char *path, bool overwrite, Error *error)
{
    struct stat status;
    if (lstat(path, &status) != 0)
        return errno == ENOENT || error_set_errno(error, "cannot write %s", path);
    if (!S_ISREG(status.st_mode))
        return error_set(error, "%s exists and is not a plain file; choose another name", path);
    if (!overwrite)
        return error_set(error, "%s exists; choose another name, or replace it with --force", path);
    return true;
}

static bool create_folders(OutputFile *file, Error *error)
{
    for (char *slash = strchr(file->path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        size_t length = (size_t)(slash - file->path);
        char folder[PATH_MAX];
        snprintf(folder, sizeof folder, "%.*s", (int)length, file->path);
        if (mkdir(folder, 0777) == 0)
            file->created_length = file->created_length ? file->created_length : length;
        else if (errno != EEXIST)
            return error_set_errno(error, "cannot create the folder %s", folder);
    }
    return true;
}

/* The name is in plain sight, so that what a power cut leaves behind gets noticed. */
static bool open_temporary(OutputFile *file, Error *error)
{
    unsigned attempt = 0;
    do {
        snprintf(file->temporary, sizeof file->temporary, "%s.%u.partial", file->path, ++attempt);
        file->descriptor = open(file->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    } while (file->descriptor < 0 && errno == EEXIST);
    if (file->descriptor < 0) {
        file->temporary[0] = '\0';
        return error_set_errno(error, "cannot write %s", file->path);
    }
    file->stream = fopencookie(
        file, "w+",
        (cookie_io_functions_t){.read = stream_read, .write = stream_write, .seek = stream_seek});
    file->buffer = malloc(BUFFER_SIZE);
    if (!file->stream || !file->buffer)
        return error_out_of_memory(error);
    setvbuf(file->stream, file->buffer, _IOFBF, BUFFER_SIZE);
    return true;
}

OutputFile *output_file_create(const char *path, bool overwrite, Error *error)
{
    if (!*path || path[strlen(path) - 1] == '/') {
        error_set(error, "\"%s\" is not the name of a file", path);
        return NULL;
    }
    if (!output_path_check(path, overwrite, error))
        return NULL;
    OutputFile *file = calloc(1, sizeof *file);
    if (!file) {
        error_out_of_memory(error);
        return NULL;
    }
    snprintf(file->path, sizeof file->path, "%s", path);
    file->overwrite = overwrite;
    file->descriptor = -1;

    sigset_t before = hold_signals();
    catch_signals();
    file->older = newest;
    newest = file;
    if (!create_folders(file, error) || !open_temporary(file, error)) {
        output_file_destroy(file);
        file = NULL;
    }
    release_signals(&before);
    return file;
}

OutputFile *output_file_create_scratch(const char *path, Error *error)
{
    OutputFile *file = output_file_create(path, true, error);
    if (file)
        file->scratch = true;
    return file;
}

FILE *output_file_stream(OutputFile *file)
{
    return file->stream;
}

bool output_file_check(const OutputFile *file, Error *error)
{
    if (!file->failure)
        return true;
    errno = file->failure;
    return error_set_errno(error, "cannot write %s", file->path);
}

static void release_stream(OutputFile *file)
{
    if (file->stream)
        fclose(file->stream);
    finish_syncing(file, true);
    if (file->descriptor >= 0)
        close(file->descriptor);
    free(file->buffer);
    file->stream = NULL;
    file->descriptor = -1;
    file->buffer = NULL;
}

bool output_file_close(OutputFile *file, Error *error)
{
    if (file->stream &&
        (fflush(file->stream) != 0 || (fsync(file->descriptor) != 0 && errno != EINVAL)))
        note_failure(file);
    release_stream(file);
    return output_file_check(file, error);
}

static bool take_name(OutputFile *file, Error *error)
{
    if (rename(file->temporary, file->path) != 0)
        return error_set_errno(error, "cannot write %s", file->path);
    file->temporary[0] = '\0';
    file->created_length = 0;
    return true;
}

bool output_files_commit(OutputFile *const *files, size_t count, const char *const *stale,
                         size_t stale_count, Error *error)
{
    /* The files then share one wait for the disk. */
    for (size_t i = 0; i < count; i++)
        if (files[i]->stream && fflush(files[i]->stream) == 0)
            sync_file_range(files[i]->descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++)
        ok = output_file_close(files[i], error);
    /* Another program may have taken a name while the work went on. */
    for (size_t i = 0; ok && i < count; i++)
        ok = output_path_check(files[i]->path, files[i]->overwrite, error);

    sigset_t before = hold_signals();
    for (size_t i = 0; ok && i < stale_count; i++)
        if (unlink(stale[i]) != 0 && errno != ENOENT)
            ok = error_set_errno(error, "cannot remove %s", stale[i]);
    for (size_t i = 0; ok && i < count; i++)
        ok = take_name(files[i], error);
    release_signals(&before);
    return ok;
}

bool output_file_commit(OutputFile *file, Error *error)
{
    return output_files_commit(&file, 1, NULL, 0, error);
}

void output_file_destroy(OutputFile *file)
{
    if (!file)
        return;
    release_stream(file);

    sigset_t before = hold_signals();
    remove_traces(file);
    OutputFile **link = &newest;
    while (*link != file)
        link = &(*link)->older;
    *link = file->older;
    release_signals(&before);
    free(file);
}
