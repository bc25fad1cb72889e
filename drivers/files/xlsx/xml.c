#include "drivers/files/xlsx/xml.h"

#include <expat.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#include "base/lines.h"

#define CHUNK_BYTES (1 << 16)
/* Expat needs a few chunks, unless a file has huge tags, deep nesting or countless names. */
#define MAX_PARSER_BYTES (8 << 20)

struct XmlStream {
    char member[128];
    zip_file_t *file;
    uint64_t size, consumed;
    XML_Parser parser;
    const XmlHandlers *handlers;
    void *context;
    const char *refusal;
};

/* Of all parsers of a thread, as Expat gives its allocator no context. */
static _Thread_local size_t parser_bytes;

static void *bounded_realloc(void *block, size_t size)
{
    size_t others = parser_bytes - malloc_usable_size(block);
    void *moved = others + size <= MAX_PARSER_BYTES ? realloc(block, size) : NULL;
    if (moved)
        parser_bytes = others + malloc_usable_size(moved);
    return moved;
}

static void *bounded_malloc(size_t size)
{
    return bounded_realloc(NULL, size);
}

static void bounded_free(void *block)
{
    parser_bytes -= malloc_usable_size(block);
    free(block);
}

static const char *local_name(const char *name)
{
    for (const char *c = name; *c; c++)
        if (*c == ':')
            return c + 1;
    return name;
}

const char *xml_attribute(const char **attributes, const char *name)
{
    for (; *attributes; attributes += 2)
        if (strcmp(local_name(attributes[0]), name) == 0 && strncmp(attributes[0], "xmlns", 5) != 0)
            return attributes[1];
    return "";
}

static void on_start(void *data, const char *name, const char **attributes)
{
    XmlStream *stream = data;
    if (stream->handlers->start && !stream->refusal)
        stream->handlers->start(stream->context, local_name(name), attributes);
}

static void on_end(void *data, const char *name)
{
    XmlStream *stream = data;
    if (stream->handlers->end && !stream->refusal)
        stream->handlers->end(stream->context, local_name(name));
}

static void on_text(void *data, const char *text, int length)
{
    XmlStream *stream = data;
    if (stream->handlers->text && !stream->refusal)
        stream->handlers->text(stream->context, text, (size_t)length);
}

/* Entities could expand without bound, and no spreadsheet writes any. */
static void on_doctype(void *data, const char *name, const char *system, const char *public,
                       int has_subset)
{
    (void)name, (void)system, (void)public, (void)has_subset;
    xml_refuse(data, "it declares a document type");
}

static bool refuse(const XmlStream *stream, const char *cause, Error *error)
{
    return error_set(error, "the workbook cannot be read at %s: %s. Save it again, or as CSV",
                     stream->member, cause);
}

XmlStream *xml_open(zip_t *archive, const char *member, const XmlHandlers *handlers, void *context,
                    Error *error)
{
    static const XML_Memory_Handling_Suite memory = {bounded_malloc, bounded_realloc, bounded_free};
    XmlStream *stream = calloc(1, sizeof *stream);
    if (!stream) {
        error_out_of_memory(error);
        return NULL;
    }
    *stream = (XmlStream){.handlers = handlers, .context = context};
    text_copy_label(stream->member, sizeof stream->member, member);
    zip_stat_t status;
    if (zip_stat(archive, member, ZIP_FL_NOCASE, &status) != 0 ||
        !(stream->file = zip_fopen_index(archive, status.index, 0))) {
        refuse(stream, zip_strerror(archive), error);
    } else if (!(stream->parser = XML_ParserCreate_MM(NULL, &memory, NULL))) {
        error_out_of_memory(error);
    } else {
        stream->size = status.size;
        XML_SetUserData(stream->parser, stream);
        XML_SetElementHandler(stream->parser, on_start, on_end);
        XML_SetCharacterDataHandler(stream->parser, on_text);
        XML_SetStartDoctypeDeclHandler(stream->parser, on_doctype);
        return stream;
    }
    xml_close(stream);
    return NULL;
}

static enum XML_Status parse_chunk(XmlStream *stream)
{
    void *buffer = XML_GetBuffer(stream->parser, CHUNK_BYTES);
    if (!buffer)
        return XML_STATUS_ERROR;
    zip_int64_t size = zip_fread(stream->file, buffer, CHUNK_BYTES);
    if (size < 0)
        stream->refusal = zip_file_strerror(stream->file);
    else if ((stream->consumed += (uint64_t)size) > stream->size)
        stream->refusal = "it unpacks to more than the archive says";
    return stream->refusal ? XML_STATUS_ERROR
                           : XML_ParseBuffer(stream->parser, (int)size, size == 0);
}

XmlResult xml_advance(XmlStream *stream, Error *error)
{
    for (;;) {
        XML_ParsingStatus state;
        XML_GetParsingStatus(stream->parser, &state);
        if (state.parsing == XML_FINISHED && !stream->refusal)
            return XML_ENDED;
        enum XML_Status status = stream->refusal                  ? XML_STATUS_ERROR
                                 : state.parsing == XML_SUSPENDED ? XML_ResumeParser(stream->parser)
                                                                  : parse_chunk(stream);
        if (status == XML_STATUS_SUSPENDED)
            return XML_PAUSED;
        if (status == XML_STATUS_OK)
            continue;
        enum XML_Error code = XML_GetErrorCode(stream->parser);
        if (!stream->refusal)
            stream->refusal = code == XML_ERROR_NO_MEMORY ? "its markup takes too much memory"
                                                          : XML_ErrorString(code);
        refuse(stream, stream->refusal, error);
        return XML_FAILED;
    }
}

void xml_pause(XmlStream *stream)
{
    if (!stream->refusal)
        XML_StopParser(stream->parser, XML_TRUE);
}

void xml_refuse(XmlStream *stream, const char *cause)
{
    stream->refusal = cause;
    XML_StopParser(stream->parser, XML_FALSE);
}

double xml_progress(const XmlStream *stream)
{
    return stream->size ? (double)stream->consumed / (double)stream->size : 1;
}

void xml_close(XmlStream *stream)
{
    if (!stream)
        return;
    if (stream->file)
        zip_fclose(stream->file);
    XML_ParserFree(stream->parser);
    free(stream);
}
