#include "tools/common/parallel.h"

#include <sched.h>
#include <signal.h>
#include <stdalign.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/macros.h"
#include "tools/common/progress.h"

/* Tasks that have started and are not yet finished in the parent. Each holds two descriptors. */
#define WINDOW 128

/* In memory that parent and child share. */
typedef struct {
    Error error;
    alignas(max_align_t) char result[];
} TaskOutcome;

typedef struct {
    pid_t child; /* 0 once it has ended */
    int status;
    int out, err;
    TaskOutcome *outcome;
} Task;

typedef struct {
    const TaskList *list;
    Task window[WINDOW];
    size_t started, finished, running;
    sigset_t awaited, mask_before;
    int fatal_signal;
    Progress progress;
} TaskRunner;

static size_t count_cores(void)
{
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? (size_t)CPU_COUNT(&cores) : 1;
}

/* One that is ignored, as SIGHUP is under nohup, stays so. */
static void block_signals(TaskRunner *runner)
{
    static const int fatal[] = {SIGHUP, SIGINT, SIGPIPE, SIGTERM};
    struct sigaction action;
    sigemptyset(&runner->awaited);
    for (size_t i = 0; i < COUNT_OF(fatal); i++)
        if (sigaction(fatal[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&runner->awaited, fatal[i]);
    signal(SIGCHLD, SIG_DFL);
    sigaddset(&runner->awaited, SIGCHLD);
    pthread_sigmask(SIG_BLOCK, &runner->awaited, &runner->mask_before);
}

static void release_task(Task *task, const TaskList *list)
{
    if (task->out >= 0)
        close(task->out);
    if (task->err >= 0)
        close(task->err);
    if (task->outcome != MAP_FAILED)
        munmap(task->outcome, sizeof(TaskOutcome) + list->result_size);
}

_Noreturn static void run_child(const TaskRunner *runner, const Task *task)
{
    const TaskList *list = runner->list;
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    pthread_sigmask(SIG_SETMASK, &runner->mask_before, NULL);
    dup2(task->out, STDOUT_FILENO);
    dup2(task->err, STDERR_FILENO);
    exit(list->run(list->context, runner->started, task->outcome->result, &task->outcome->error)
             ? EXIT_SUCCESS
             : EXIT_FAILURE);
}

static bool start_task(TaskRunner *runner, Error *error)
{
    Task *task = &runner->window[runner->started % WINDOW];
    *task = (Task){
        .out = memfd_create("stdout", MFD_CLOEXEC),
        .err = memfd_create("stderr", MFD_CLOEXEC),
        .outcome = mmap(NULL, sizeof(TaskOutcome) + runner->list->result_size,
                        PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0),
    };
    fflush(NULL); /* or the child would write what is buffered a second time */
    if (task->out < 0 || task->err < 0 || task->outcome == MAP_FAILED ||
        (task->child = fork()) < 0) {
        error_set_errno(error, "cannot start a process");
        release_task(task, runner->list);
        return false;
    }
    if (task->child == 0)
        run_child(runner, task);
    runner->started++;
    runner->running++;
    return true;
}

static void await_tasks(TaskRunner *runner)
{
    int number = sigwaitinfo(&runner->awaited, NULL);
    if (number > 0 && number != SIGCHLD)
        runner->fatal_signal = number;
    for (size_t i = runner->finished; i < runner->started; i++) {
        Task *task = &runner->window[i % WINDOW];
        if (!task->child || waitpid(task->child, &task->status, WNOHANG) != task->child)
            continue;
        task->child = 0;
        runner->running--;
        if (WIFSIGNALED(task->status) && sigismember(&runner->awaited, WTERMSIG(task->status)))
            runner->fatal_signal = WTERMSIG(task->status);
    }
}

static void copy_output(int from, FILE *to)
{
    char chunk[BUFSIZ];
    ssize_t length;
    for (off_t at = 0; (length = pread(from, chunk, sizeof chunk, at)) > 0; at += length)
        fwrite(chunk, 1, (size_t)length, to);
    fflush(to);
}

static bool finish_task(TaskRunner *runner, Error *error)
{
    const TaskList *list = runner->list;
    size_t index = runner->finished++;
    Task *task = &runner->window[index % WINDOW];
    Error *failure = task->status ? &task->outcome->error : NULL;
    bool crashed = failure && WEXITSTATUS(task->status) != EXIT_FAILURE;
    if (crashed)
        error_set(failure, "its process ended abnormally (%s)",
                  WIFSIGNALED(task->status) ? strsignal(WTERMSIG(task->status)) : "see above");
    progress_clear(&runner->progress);
    if (!list->silent || crashed) {
        copy_output(task->err, stderr);
        copy_output(task->out, stdout);
    }
    bool ok = list->finish(list->context, index, task->outcome->result, failure, error);
    release_task(task, list);
    return ok;
}

static void abandon_tasks(TaskRunner *runner)
{
    for (; runner->finished < runner->started; runner->finished++) {
        Task *task = &runner->window[runner->finished % WINDOW];
        if (task->child && kill(task->child, SIGTERM) == 0)
            waitpid(task->child, NULL, 0);
        release_task(task, runner->list);
    }
}

bool parallel_run(const TaskList *list, Error *error)
{
    TaskRunner runner = {.list = list, .progress = progress_start()};
    size_t cores = count_cores();
    block_signals(&runner);
    bool ok = true;
    while (ok && !runner.fatal_signal && runner.finished < list->count) {
        if (runner.running < cores && runner.started < MIN(list->count, runner.finished + WINDOW)) {
            ok = start_task(&runner, error);
        } else if (!runner.window[runner.finished % WINDOW].child) {
            ok = finish_task(&runner, error);
        } else {
            progress_update(&runner.progress,
                            (double)(runner.started - runner.running) / (double)list->count);
            await_tasks(&runner);
        }
    }
    abandon_tasks(&runner);
    progress_clear(&runner.progress);
    pthread_sigmask(SIG_SETMASK, &runner.mask_before, NULL);
    if (!runner.fatal_signal)
        return ok;
    raise(runner.fatal_signal);
    return error_set(error, "stopped by a signal");
}
