/* Uses the C interface well and badly, and prints what came of each call. */
#include <stdio.h>
#include <string.h>

#include "nappe.h"

static int stop_at_once(const nappe_event *event) {
    if (strcmp(event->name, "progress") != 0) return NAPPE_PROCEED;
    ++*(int *)event->user;
    return NAPPE_STOP;
}

static void show(const char *function, nappe_list arguments, nappe_callback callback, void *user) {
    nappe_list results;
    int code = nappe_call(function, arguments, callback, user, &results);
    const char *text = nappe_find(results, code == NAPPE_OK ? "status" : "error")->data;
    printf("%d %s", code, text);
    if (strcmp(text, "optimal") == 0) {
        const double *x = nappe_find(results, "x")->data;
        printf(" %.4f %.4f", x[0], x[1]);
    }
    printf("\n");
    nappe_free(&results);
    nappe_free(&results);
}

int main(void) {
    double c[] = {-4, -5}, h[] = {3, 3, 0, 0}, entries[] = {2, 1, -1, 1, 2, -1};
    int64_t shape[] = {4, 2}, start[] = {0, 3, 6}, index[] = {0, 1, 2, 0, 1, 3}, yes = 1;
    nappe_value values[] = {
        {"c", NAPPE_DOUBLES, 2, c},
        {"h", NAPPE_DOUBLES, 4, h},
        {"G.shape", NAPPE_INTEGERS, 2, shape},
        {"G.start", NAPPE_INTEGERS, 3, start},
        {"G.index", NAPPE_INTEGERS, 6, index},
        {"G.values", NAPPE_DOUBLES, 6, entries},
        {"progress", NAPPE_INTEGERS, 1, &yes},
    };
    nappe_list arguments = {values, 7};
    int events = 0;

    show("solve", arguments, NULL, NULL);
    show("solve", arguments, stop_at_once, &events);
    printf("%d event\n", events);
    show("dissolve", arguments, NULL, NULL);
    show("solve", (nappe_list){NULL, 1}, NULL, NULL);
    values[6].name = "progres";
    show("solve", arguments, NULL, NULL);
    values[0].type = NAPPE_INTEGERS;
    show("solve", arguments, NULL, NULL);
    values[0].data = NULL;
    show("solve", arguments, NULL, NULL);
    return nappe_call("solve", arguments, NULL, NULL, NULL) != NAPPE_BAD_INPUT;
}
