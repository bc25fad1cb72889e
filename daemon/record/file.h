/* A capture on the disk. Any of these calls may wait for as long as the disk likes. */
#pragma once

#include "daemon/record/status.h"
#include "drivers/files/capture/header.h"

typedef struct RecordFile RecordFile;

/* Makes the folder if need be, and checks that files can be made in it. */
bool record_folder_prepare(const char *folder, Error *error);
/* NaN when unknown. */
double record_folder_free_bytes(const char *folder);

/* The file is named after `*name_ms`, in milliseconds since 1970, which is raised until the name
 * is free. It takes that name only when its header is on the disk. */
RecordFile *record_file_open(const char *folder, int64_t *name_ms, const CaptureHeader *header,
                             Error *error);
const char *record_file_path(const RecordFile *file);

/* As capture_writer_add. When one of these four has failed, the file can only be closed. */
bool record_file_add(RecordFile *file, const ScanBlock *block, Error *error);
bool record_file_mark_zero(RecordFile *file, uint64_t index, Error *error);
/* Returns when all that was added is on the disk. */
bool record_file_sync(RecordFile *file, Error *error);
/* The same, with the mark of a clean end. */
bool record_file_finish(RecordFile *file, Error *error);

/* Frees the file, and returns how many of the added scans did not reach the disk. A file to which
 * no scan was written is removed. */
uint64_t record_file_close(RecordFile *file);
