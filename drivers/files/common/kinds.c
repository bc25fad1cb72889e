#include "drivers/files/common/kinds.h"

#include <string.h>

#include "base/macros.h"
#include "drivers/files/common/cells.h"

#define MARK(offset, bytes) offset, sizeof(bytes) - 1, bytes
#define AS_CSV ", which cannot be read: save the samples as CSV"
#define PACKED(kind) kind ": unpack it first"
#define PICTURE "a picture, and no recording"

static const struct {
    size_t offset, length;
    const char *mark, *kind;
} marked[] = {
    {MARK(0, "\xd0\xcf\x11\xe0\xa1\xb1"), "an Excel workbook that is old or has a password, or "
                                          "another Office document: save it as .xlsx"},
    {MARK(0, "TDSh"), "only the index of a TDMS file: open the .tdms beside it"},
    {MARK(0, "\x1f\x8b\x08"), PACKED("compressed with gzip")},
    {MARK(4, "1AY&SY"), PACKED("compressed with bzip2")},
    {MARK(0, "\xfd"
             "7zXZ"),
     PACKED("compressed with xz")},
    {MARK(0, "\x28\xb5\x2f\xfd"), PACKED("compressed with Zstandard")},
    {MARK(0, "\x04\x22\x4d\x18"), PACKED("compressed with LZ4")},
    {MARK(0, "7z\xbc\xaf"), PACKED("a 7-Zip archive")},
    {MARK(0, "Rar!\x1a"), PACKED("a RAR archive")},
    {MARK(0, "PK\5\6"), "an empty ZIP archive"},
    {MARK(257, "ustar\0"), PACKED("a tar archive")},
    {MARK(257, "ustar  \0"), PACKED("a tar archive")},
    {MARK(0, "RIFF"), "a WAV file" AS_CSV},
    {MARK(0, "RF64"), "a WAV file" AS_CSV},
    {MARK(0, "fLaC"), "a sound file" AS_CSV},
    {MARK(0, "OggS"), "a sound file" AS_CSV},
    {MARK(8, "AIFF"), "a sound file" AS_CSV},
    {MARK(0, "PAR1\x15"), "a Parquet file" AS_CSV},
    {MARK(0, "ARROW1\0"), "an Arrow or Feather file" AS_CSV},
    {MARK(0, "SQLite format 3\0"), "an SQLite database" AS_CSV},
    {MARK(0, "CDF\1"), "a netCDF 3 file" AS_CSV},
    {MARK(0, "CDF\2"), "a netCDF 3 file" AS_CSV},
    {MARK(0, "\x0e\x03\x13\x01"), "an HDF4 file" AS_CSV},
    {MARK(1, "\2cnumpy"), "a Python pickle" AS_CSV},
    {MARK(1, "\3cnumpy"), "a Python pickle" AS_CSV},
    {MARK(1, "\2cpandas"), "a Python pickle" AS_CSV},
    {MARK(1, "\3cpandas"), "a Python pickle" AS_CSV},
    {MARK(0, "\x80\2}q\0"), "a Python pickle" AS_CSV},
    {MARK(0, "\x80\3}q\0"), "a Python pickle" AS_CSV},
    {MARK(0, "\x80\x04\x95"), "a Python pickle" AS_CSV},
    {MARK(0, "\x80\x05\x95"), "a Python pickle" AS_CSV},
    {MARK(0, "Octave-1-"), "in Octave's own format: save it with -v7"},
    {MARK(0, "MDF     3."), "an ASAM MDF file" AS_CSV},
    {MARK(0, "MDF     4."), "an ASAM MDF file" AS_CSV},
    {MARK(0, "MULTI_STREAM_FILE"), "a Dewesoft file" AS_CSV},
    {MARK(0, "|CF,2,"), "an imc FAMOS file" AS_CSV},
    {MARK(2, ":WFM#"), "an oscilloscope's waveform file" AS_CSV},
    {MARK(0, ":WFMP"), "an oscilloscope's waveform file" AS_CSV},
    {MARK(11, "WAVEDESC"), "an oscilloscope's waveform file" AS_CSV},
    {MARK(0, "RSRC\r\n"), "a LabVIEW program, and no recording"},
    {MARK(0, "\x7f"
             "ELF"),
     "a program, and no recording"},
    {MARK(0, "MZ\x90\0"), "a program, and no recording"},
    {MARK(0, "%PDF-"), "a PDF document" AS_CSV},
    {MARK(4, "ftyp"), "a video or " PICTURE},
    {MARK(0, "\x89PNG"), PICTURE},
    {MARK(0, "\xff\xd8\xff\xe0"), PICTURE},
    {MARK(0, "\xff\xd8\xff\xe1"), PICTURE},
    {MARK(0, "GIF89a"), PICTURE},
    {MARK(0, "II*\0"), PICTURE},
    {MARK(0, "MM\0*"), PICTURE},
};

const char *foreign_kind_by_mark(const unsigned char *head, size_t size)
{
    for (size_t i = 0; i < COUNT_OF(marked); i++)
        if (size >= marked[i].offset + marked[i].length &&
            memcmp(head + marked[i].offset, marked[i].mark, marked[i].length) == 0)
            return marked[i].kind;
    return NULL;
}

const char *foreign_kind_by_name(const char *path)
{
    const char *dot = strrchr(path, '.');
    Cell ending = cell_of(dot ? dot + 1 : "");
    if (cell_is_one_of(ending, "dwd|"))
        return "DynoWare's own file, which cannot be read: export it from DynoWare as text";
    if (cell_is_one_of(ending, "mat|tdms|npy|npz|xlsx|xlsm|xls|h5|hdf5|uff|unv|lvm|zip|"))
        return "not of the kind that its name says, so its start may be damaged. If it holds raw "
               "samples, give it a name that ends in .bin";
    if (cell_is_one_of(ending, "pkl|pickle|pt|rds|dxd|d7d|dmd|tdx|wdq|wfm|trc|psdata|mf4|sie|opj|"
                               "wav|mp3|bmp|"))
        return "by its name in another program's own format" AS_CSV;
    return NULL;
}
