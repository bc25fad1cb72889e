#include "tools/view/look.h"

#include <dirent.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/log.h"
#include "base/shell.h"
#include "tools/view/analysis.h"
#include "tools/view/store/scratch.h"
#include "tools/view/stored_results.h"
#include "wire/describe.h"

struct Look {
    Store *store;
    Error *failure; /* shared with the child; empty if there was none */
    pid_t child;    /* 0 once it has ended */
    char *command;  /* for a recording; it also tells looks apart */
    struct timespec changed;
};

static char *command_for(const CatalogueEntry *entry, const Form *form)
{
    char *text = NULL;
    FILE *out = open_memstream(&text, &(size_t){0});
    if (!out)
        return NULL;
    fputs("dyno process", out);
    shell_put_path(entry->path, out);
    fputs(entry->is_results ? "" : form->options, out);
    if (fclose(out) == 0)
        return text;
    free(text);
    return NULL;
}

static struct timespec time_of_change(const char *path)
{
    struct stat about;
    return stat(path, &about) == 0 ? about.st_ctim : (struct timespec){0};
}

/* A connection that the server closes must not stay open here. */
static void close_sockets(void)
{
    DIR *open_files = opendir("/proc/self/fd");
    for (const struct dirent *entry; open_files && (entry = readdir(open_files));) {
        int file = atoi(entry->d_name);
        struct stat about;
        if (file > STDERR_FILENO && fstat(file, &about) == 0 && S_ISSOCK(about.st_mode))
            close(file);
    }
    if (open_files)
        closedir(open_files);
}

/* What was read before a failure can still be seen. */
static bool load(const Look *look, const CatalogueEntry *entry, const Form *form, Error *error)
{
    StoreWriter *writer = store_writer_create(look->store, error);
    if (!writer)
        return false;
    if (!entry->is_results)
        store_add_text(writer, "command", look->command);
    bool loaded = entry->is_results ? stored_results_load(entry->path, writer, look->store, error)
                                    : analysis_run(entry->path, form, writer, error);
    bool finished = store_finish(writer, loaded ? error : &(Error){0});
    store_writer_destroy(writer);
    return loaded && finished;
}

_Noreturn static void run_child(const Look *look, const CatalogueEntry *entry, const Form *form)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    signal(SIGINT, SIG_IGN);
    signal(SIGTERM, SIG_DFL);
    signal(SIGXFSZ, SIG_IGN);
    close_sockets();
    Error error = {0};
    if (!load(look, entry, form, &error))
        *look->failure = error;
    _exit(EXIT_SUCCESS);
}

Look *look_create(const CatalogueEntry *entry, const Form *form, Error *error)
{
    Look *look = calloc(1, sizeof *look);
    if (!look) {
        error_out_of_memory(error);
        return NULL;
    }
    look->changed = time_of_change(entry->path);
    if (((look->command = command_for(entry, form)) || error_out_of_memory(error)) &&
        (look->failure = shared_calloc(sizeof *look->failure, error)) &&
        (look->store = store_create(error))) {
        look->child = fork();
        if (look->child == 0)
            run_child(look, entry, form);
        if (look->child > 0)
            return look;
        error_set_errno(error, "cannot start to read %s", entry->path);
    }
    look_destroy(look);
    return NULL;
}

void look_destroy(Look *look)
{
    if (!look)
        return;
    if (look->child > 0) {
        kill(look->child, SIGKILL);
        waitpid(look->child, NULL, 0);
    }
    store_destroy(look->store);
    shared_free(look->failure, sizeof *look->failure);
    free(look->command);
    free(look);
}

const Store *look_store(const Look *look)
{
    return look->store;
}

static bool has_ended(Look *look)
{
    int status = 0;
    if (look->child && waitpid(look->child, &status, WNOHANG) != 0) {
        look->child = 0;
        if (status != 0)
            error_set(look->failure, "reading ended before its time (%s): the file may be damaged",
                      WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "with no reason given");
        if (*look->failure->message)
            log_error("%s", look->failure->message);
    }
    return !look->child;
}

bool look_is_of(Look *look, const CatalogueEntry *entry, const Form *form)
{
    char *command = command_for(entry, form);
    struct timespec changed = time_of_change(entry->path);
    bool same = command && strcmp(command, look->command) == 0 &&
                changed.tv_sec == look->changed.tv_sec && changed.tv_nsec == look->changed.tv_nsec;
    free(command);
    return same && !(has_ended(look) && *look->failure->message);
}

void look_write_state(Look *look, JsonWriter *json)
{
    const Store *store = look->store;
    bool ended = has_ended(look);
    int64_t samples = pyramid_length(store->pyramids[PYRAMID_FORCE]);
    json_put_bool(json, "ended", ended);
    json_put_string(json, "failure",
                    ended && *look->failure->message ? look->failure->message : NULL);
    json_put_number(json, "progress", store->progress, GAUGE_DIGITS);
    json_put_number(json, "duration_s", samples ? (double)samples / store->sample_rate_hz : 0,
                    TIME_DIGITS);
    json_put_count(json, "revolutions",
                   (uint64_t)pyramid_length(store->pyramids[PYRAMID_REVOLUTIONS]));
    json_open_array(json, "notes");
    store_print_notes(store, json->stream);
    json_close_array(json);
}
