#include "tools/view/store/scratch.h"

#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/statvfs.h>
#include <unistd.h>

#define SPARED_BYTES 256e6
#define REMEDY "; set TMPDIR to a folder with room"

/* Not /tmp, which many systems keep in memory. */
static const char *folder(void)
{
    const char *chosen = getenv("TMPDIR");
    return chosen && *chosen ? chosen : "/var/tmp";
}

/* For file systems that lack O_TMPFILE, such as NFS. */
static int open_and_unlink(void)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/.dyno-view-XXXXXX", folder());
    int file = mkostemp(path, O_CLOEXEC);
    if (file >= 0)
        unlink(path);
    return file;
}

int scratch_open(Error *error)
{
    int file = open(folder(), O_TMPFILE | O_EXCL | O_RDWR | O_CLOEXEC, 0600);
    if (file < 0 && (file = open_and_unlink()) < 0)
        error_set(error, "cannot keep samples in %s: %m" REMEDY, folder());
    return file;
}

void scratch_close(int file)
{
    if (file >= 0)
        close(file);
}

void scratch_read(int file, uint64_t offset, void *bytes, size_t size)
{
    ssize_t got = pread(file, bytes, size, (off_t)offset);
    size_t filled = got > 0 ? (size_t)got : 0;
    memset((char *)bytes + filled, 0, size - filled);
}

FILE *scratch_stream(int file, Error *error)
{
    int copy = dup(file);
    FILE *stream = copy >= 0 ? fdopen(copy, "w") : NULL;
    if (!stream) {
        error_set(error, "cannot keep samples in %s: %m", folder());
        scratch_close(copy);
    }
    return stream;
}

bool scratch_flush(FILE *stream, Error *error)
{
    struct statvfs disk;
    if (fflush(stream) != 0 || ferror(stream))
        return error_set(error, "cannot keep more samples in %s: %m" REMEDY, folder());
    if (fstatvfs(fileno(stream), &disk) == 0 && disk.f_blocks &&
        (double)disk.f_bavail * (double)disk.f_frsize < SPARED_BYTES)
        return error_set(error, "%s, where the samples are kept, has under %.0f MB left" REMEDY,
                         folder(), SPARED_BYTES / 1e6);
    return true;
}

void *shared_calloc(size_t size, Error *error)
{
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (memory != MAP_FAILED)
        return memory;
    error_out_of_memory(error);
    return NULL;
}

void shared_free(void *memory, size_t size)
{
    if (memory)
        munmap(memory, size);
}
