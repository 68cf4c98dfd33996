/* Living in a host: threads, forks, signals, cancellation and unloading. */
#include "tracked.h"

#include <dlfcn.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

struct Watcher {
  pthread_t thread;
  int polls, cancel_at, bad_polls;
};

static int watch(void *context, const char *stage, double done, double total) {
  struct Watcher *watcher = context;
  watcher->bad_polls += !pthread_equal(watcher->thread, pthread_self()) || stage == NULL ||
                        done < 0 || (total > 0 && done > total);
  return ++watcher->polls == watcher->cancel_at;
}

TEST(cancelling_ends_an_endless_stream_and_a_long_bootstrap) {
  for (int endless = 0; endless < 2; endless++) {
    struct Watcher watcher = {.thread = pthread_self(), .cancel_at = 3};
    struct LagcutMonitor monitor = {watch, &watcher};
    struct Tracked tracked = {.batch_rows = ROWS, .batches = endless ? -1 : 1};
    struct ArrowArrayStream data;
    struct LagcutBytes model;
    open_tracked(&data, &tracked);
    const char *options = endless ? NULL : "{\"bootstrap\": 50000, \"threads\": 1}";
    CHECK_FAILS(lagcut_fit(&data, options, &monitor, &model, &error), LAGCUT_CANCELLED, "cancel");
    CHECK(watcher.polls == 3 && watcher.bad_polls == 0 && is_settled(&tracked));
    CHECK_OK(fit_sample(NULL, &model, &error));
    CHECK(is_sample_fit(&model));
  }
}

static void *fit_repeatedly(void *successes) {
  for (int i = 0; i < 5; i++) {
    struct Tracked tracked = {.batch_rows = 100, .batches = 4};
    struct ArrowArrayStream data;
    struct LagcutBytes model;
    open_tracked(&data, &tracked);
    lagcut_fit(&data, NULL, NULL, &model, NULL);
    *(int *)successes += is_sample_fit(&model) && is_settled(&tracked);
  }
  return NULL;
}

TEST(threads_fit_at_once) {
  pthread_t threads[6];
  int successes[6] = {0};
  for (int i = 0; i < 6; i++) {
    CHECK(pthread_create(&threads[i], NULL, fit_repeatedly, &successes[i]) == 0);
  }
  for (int i = 0; i < 6; i++) pthread_join(threads[i], NULL);
  for (int i = 0; i < 6; i++) CHECK(successes[i] == 5);
}

/* Runs a function in a forked child, and returns whether it returned true. */
static int holds_in_child(int (*body)(void *), void *argument) {
  int status;
  pid_t child = fork();
  if (child == 0) {
    alarm(60);
    _exit(!body(argument));
  }
  return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

static int is_refused(void *inherited_table) {
  struct Tracked tracked = {.batch_rows = ROWS, .batches = 1};
  struct ArrowArrayStream data;
  struct LagcutBytes model;
  open_tracked(&data, &tracked);
  lagcut_table_release(inherited_table);
  return lagcut_fit(&data, NULL, NULL, &model, &error) == LAGCUT_ERROR_FORKED &&
         strstr(error.message, "fork") != NULL && is_settled(&tracked) && model.data == NULL &&
         lagcut_version()[0] != '\0';
}

TEST(a_forked_child_gets_a_status_and_can_release_results) {
  struct LagcutTable table;
  CHECK_OK(lagcut_simulate(NULL, NULL, &table, &error));
  for (int i = 0; i < 50; i++) CHECK(holds_in_child(is_refused, &table));
  lagcut_table_release(&table);
}

/* Loads a copy of the library file, which has a Go runtime of its own. */
static void *load_private_copy(void) {
  char path[] = "./liblagcut-copy-XXXXXX", block[1 << 16];
  FILE *source = fopen(getenv("LAGCUT_LIBRARY"), "rb"), *copy = fdopen(mkstemp(path), "wb");
  if (source == NULL || copy == NULL) return NULL;
  for (size_t size; (size = fread(block, 1, sizeof block, source)) > 0;) {
    if (fwrite(block, 1, size, copy) != size) return NULL;
  }
  fclose(source);
  fclose(copy);
  void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  remove(path);
  return library;
}

/* Fits with a private copy, and then asks to unload it. */
static int fits_with_private_copy(void *unused) {
  int (*fit)(struct ArrowArrayStream *, const char *, const struct LagcutMonitor *,
             struct LagcutBytes *, struct LagcutError *);
  void *library = load_private_copy();
  (void)unused;
  if (library == NULL) return 0;
  *(void **)&fit = dlsym(library, "lagcut_fit");
  int fitted = fit != lagcut_fit;
  for (int i = 0; i < 2; i++) {
    struct ArrowArrayStream data;
    struct LagcutBytes model;
    open_sample(&data, 0, ROWS);
    fitted &= fit(&data, NULL, NULL, &model, &error) == LAGCUT_OK;
    lagcut_bytes_free(&model);
    if (i == 0) dlclose(library); /* its threads run on, so its code must stay mapped */
  }
  return fitted;
}

TEST(private_copies_work_in_a_child_and_side_by_side) {
  struct LagcutBytes model;
  for (int i = 0; i < 3; i++) {
    CHECK(holds_in_child(fits_with_private_copy, NULL));
    CHECK(fits_with_private_copy(NULL));
    CHECK_OK(fit_sample(NULL, &model, &error));
    CHECK(is_sample_fit(&model));
  }
}

static volatile sig_atomic_t signals_taken;

static void use_much_stack(int number) {
  volatile char frame[12000];
  for (size_t i = 0; i < sizeof frame; i++) frame[i] = (char)number;
  signals_taken = 1;
}

TEST(a_handler_installed_later_runs_off_the_go_stack) {
  struct sigaction action = {.sa_handler = use_much_stack, .sa_flags = SA_RESTART};
  struct itimerval often = {{0, 500}, {0, 500}}, never = {{0, 0}, {0, 0}};
  struct LagcutBytes model;
  CHECK(sigaction(SIGPROF, &action, NULL) == 0);
  setitimer(ITIMER_PROF, &often, NULL);
  int fitted = 1;
  for (int i = 0; fitted && (i < 30 || !signals_taken); i++) {
    fitted = fit_sample(NULL, &model, &error) == LAGCUT_OK && is_sample_fit(&model);
  }
  setitimer(ITIMER_PROF, &never, NULL);
  sigaction(SIGPROF, NULL, &action);
  CHECK(fitted && (action.sa_flags & SA_ONSTACK));
}

#ifdef __linux__
/* With a signal blocked here, only one of the library's threads could take it. */
static int leaves_signals_to_the_host(void *unused) {
  static const int numbers[] = {SIGPROF, SIGCHLD, SIGINT, SIGALRM, SIGVTALRM, SIGWINCH};
  int left = fits_with_private_copy(unused);
  for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
    struct sigaction action = {.sa_handler = use_much_stack};
    struct timespec pause = {0, 20000000}, at_once = {0, 0};
    sigset_t one;
    sigemptyset(&one);
    sigaddset(&one, numbers[i]);
    pthread_sigmask(SIG_BLOCK, &one, NULL);
    sigaction(numbers[i], &action, NULL);
    kill(getpid(), numbers[i]);
    nanosleep(&pause, NULL);
    left &= sigtimedwait(&one, NULL, &at_once) == numbers[i];
  }
  return left;
}

TEST(the_threads_of_the_library_take_no_signal_between_calls) {
  CHECK(holds_in_child(leaves_signals_to_the_host, NULL));
}

static int is_refused_for_room(void *unused) {
  unsigned long pages;
  FILE *sizes = fopen("/proc/self/statm", "r");
  if (sizes == NULL || fscanf(sizes, "%lu", &pages) != 1) return 0;
  rlim_t most = pages * (rlim_t)sysconf(_SC_PAGESIZE) + (200 << 20);
  return setrlimit(RLIMIT_AS, &(struct rlimit){most, most}) == 0 &&
         !fits_with_private_copy(unused) && strstr(error.message, "ulimit -v") != NULL;
}

TEST(too_little_address_space_is_a_status) { CHECK(holds_in_child(is_refused_for_room, NULL)); }
#endif
