/* The progress bar, and cancelling on Ctrl-C. The poll runs under Go's frames, so
 * it only looks for an interrupt; R raises it once the engine has returned. */
#include "shim.h"

enum { BAR_WIDTH = 30, LINE_WIDTH = 62 };

static void print_line(void *line) { REprintf("\r%-*s\r", LINE_WIDTH, (const char *)line); }

static void format_line(char *line, size_t size, const char *stage, double done, double total) {
  if (!(total > 0)) {
    snprintf(line, size, done > 0 ? "%.22s %.0f" : "%.22s", stage, done);
    return;
  }
  double share = done < total ? done / total : 1;
  char bar[BAR_WIDTH + 1] = {0};
  for (int i = 0; i < BAR_WIDTH; i++) bar[i] = i < share * BAR_WIDTH ? '=' : ' ';
  snprintf(line, size, "%.22s [%s] %3.0f%%", stage, bar, 100 * share);
}

static int poll_host(void *context, const char *stage, double done, double total) {
  struct Progress *progress = context;
  if (host_interrupt_pending()) return 1;
  if (host_seconds() >= progress->show_after) {
    char line[LINE_WIDTH + 1];
    format_line(line, sizeof line, stage == NULL ? "" : stage, done, total);
    progress->drawn = true;
    /* A sink that cannot be written to jumps no further than this. */
    if (!R_ToplevelExec(print_line, line)) progress->show_after = R_PosInf;
  }
  return 0;
}

struct LagcutMonitor monitor_start(struct Progress *progress, double delay) {
  *progress = (struct Progress){.show_after = host_seconds() + delay};
  return (struct LagcutMonitor){.poll = poll_host, .context = progress};
}

void monitor_finish(struct Progress *progress) {
  if (progress->drawn) print_line("");
}
