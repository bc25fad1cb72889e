#include "daemon/record/file.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "drivers/files/capture/writer.h"

#define STEM_SIZE 40

struct RecordFile {
    int descriptor;
    char path[RECORDER_PATH_SIZE], hidden_path[RECORDER_PATH_SIZE];
    bool named;
    CaptureWriter *writer;
    uint64_t added, synced;
    /* The kernel then drops what it could not write, and a second try would claim success. */
    bool sync_failed;
};

/* A name survives a power loss only if its folder was synced. Some file systems cannot do that, and
 * a folder need not be readable, neither of which is a reason not to record. */
static bool sync_folder(const char *folder)
{
    int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor < 0)
        return errno == EACCES;
    bool good = fsync(descriptor) == 0 || errno == EINVAL;
    close(descriptor);
    return good;
}

bool record_folder_prepare(const char *folder, Error *error)
{
    char path[SETTING_TEXT_SIZE], parent[SETTING_TEXT_SIZE] = ".";
    for (size_t length = 1; length <= strlen(folder); length++) {
        if (folder[length] != '/' && folder[length] != '\0' && folder[length - 1] != '/')
            continue;
        snprintf(path, sizeof path, "%.*s", (int)length, folder);
        if (access(path, F_OK) != 0 &&
            (mkdir(path, 0777) == 0 ? !sync_folder(parent) : errno != EEXIST))
            return error_set_errno(error, "cannot make record.directory %s", folder);
        memcpy(parent, path, length + 1);
    }
    struct stat status;
    if (stat(folder, &status) == 0 && !S_ISDIR(status.st_mode))
        return error_set(error, "record.directory %s is a file: name a folder", folder);
    return access(folder, W_OK | X_OK) == 0 ||
           error_set_errno(error, "cannot write to record.directory %s", folder);
}

double record_folder_free_bytes(const char *folder)
{
    struct statvfs disk;
    return statvfs(folder, &disk) == 0 ? (double)disk.f_bavail * (double)disk.f_frsize : NAN;
}

/* In UTC, so that names keep their order when the clocks go back. Windows allows no colon. */
static void set_name(RecordFile *file, const char *folder, int64_t name_ms)
{
    char stem[STEM_SIZE];
    struct tm utc = {0};
    gmtime_r(&(time_t){name_ms / 1000}, &utc);
    size_t length = strftime(stem, sizeof stem, "%Y-%m-%d_%H-%M-%S", &utc);
    snprintf(stem + length, sizeof stem - length, ".%03dZ", (int)(name_ms % 1000));
    snprintf(file->path, sizeof file->path, "%s/%s.bin", folder, stem);
    snprintf(file->hidden_path, sizeof file->hidden_path, "%s/.%s.part", folder, stem);
}

/* Whoever holds the hidden name holds the other too, even against another daemon in this folder. */
static bool claim_name(RecordFile *file, const char *folder, int64_t *name_ms, Error *error)
{
    for (;; ++*name_ms) {
        set_name(file, folder, *name_ms);
        file->descriptor = open(file->hidden_path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (file->descriptor < 0 && errno == EEXIST)
            continue;
        if (file->descriptor < 0)
            return error_set_errno(error, "cannot make a file in %s", folder);
        if (lstat(file->path, &(struct stat){0}) != 0)
            return true;
        close(file->descriptor);
        unlink(file->hidden_path);
    }
}

static bool write_chunk(void *context, const void *bytes, size_t size, Error *error)
{
    RecordFile *file = context;
    for (size_t done = 0; done < size;) {
        ssize_t count = write(file->descriptor, (const char *)bytes + done, size - done);
        if (count < 0 && errno != EINTR)
            return error_set_errno(error, "cannot write %s", file->path);
        done += count < 0 ? 0 : (size_t)count;
    }
    return true;
}

static bool sync_written(RecordFile *file, Error *error)
{
    struct stat status;
    file->sync_failed = true;
    if (fdatasync(file->descriptor) != 0 || fstat(file->descriptor, &status) != 0)
        return error_set_errno(error, "cannot write %s", file->path);
    if (status.st_nlink == 0)
        return error_set(error, "%s was deleted while it was being written", file->path);
    file->sync_failed = false;
    file->synced = capture_writer_written(file->writer);
    return true;
}

static bool take_name(RecordFile *file, const char *folder, Error *error)
{
    file->named = rename(file->hidden_path, file->path) == 0;
    return (file->named && sync_folder(folder)) ||
           error_set_errno(error, "cannot make %s", file->path);
}

RecordFile *record_file_open(const char *folder, int64_t *name_ms, const CaptureHeader *header,
                             Error *error)
{
    RecordFile *file = calloc(1, sizeof *file);
    if (!file) {
        error_out_of_memory(error);
        return NULL;
    }
    file->descriptor = -1;
    if (record_folder_prepare(folder, error) && claim_name(file, folder, name_ms, error) &&
        (file->writer = capture_writer_create(header, (CaptureOutput){file, write_chunk}, error)) &&
        sync_written(file, error) && take_name(file, folder, error))
        return file;
    record_file_close(file);
    return NULL;
}

const char *record_file_path(const RecordFile *file)
{
    return file->path;
}

bool record_file_add(RecordFile *file, const ScanBlock *block, Error *error)
{
    file->added += block->count;
    return capture_writer_add(file->writer, block, error);
}

bool record_file_mark_zero(RecordFile *file, uint64_t index, Error *error)
{
    return capture_writer_mark_zero(file->writer, index, error);
}

bool record_file_sync(RecordFile *file, Error *error)
{
    return file->synced == file->added ||
           (capture_writer_flush(file->writer, error) && sync_written(file, error));
}

bool record_file_finish(RecordFile *file, Error *error)
{
    return capture_writer_finish(file->writer, error) && sync_written(file, error);
}

uint64_t record_file_close(RecordFile *file)
{
    uint64_t written = file->writer ? capture_writer_written(file->writer) : 0;
    if (written > file->synced && !file->sync_failed)
        sync_written(file, &(Error){0});
    if (file->descriptor >= 0) {
        close(file->descriptor);
        if (written == 0)
            unlink(file->named ? file->path : file->hidden_path);
    }
    uint64_t lost = file->added - file->synced;
    capture_writer_destroy(file->writer);
    free(file);
    return lost;
}
