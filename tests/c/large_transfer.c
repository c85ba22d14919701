/* large_transfer BYTES [REPAIR_PERCENT]: feeds a transfer as packets, of which 5% are lost.
 * Fails unless the file is whole and the same, and memory has grown by less than 4 MiB. */
#include "files.h"

#include <stdio.h>
#include <sys/resource.h>
#include <time.h>

enum { MOST_GROWTH_KIB = 4096 };

static long peak_kib(void) {
    struct rusage usage;
    (void)getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
}

int main(int count, char **arguments) {
    const size_t length = count > 1 ? (size_t)strtod(arguments[1], NULL) : 0;
    const dfrc_transfer_settings settings = {
        .size = sizeof settings, .repair_percent = count > 2 ? strtod(arguments[2], NULL) : 20};
    dfrc_link *link = builtin("paper");
    seed_random(1);
    const int sent = random_file(length), got = new_file();
    const long before = peak_kib();
    const clock_t started = clock();
    dfrc_uploader *uploader = dfrc_uploader_create(link, sent, &settings, NULL);
    dfrc_collector *collector = dfrc_collector_create(link, got, new_file(), NULL);
    dfrc_packet packet;
    dfrc_label label;
    while (dfrc_uploader_next(uploader, &packet, &label, NULL))
        assert_true(uniform() < 0.05 || dfrc_collector_add(collector, &packet, &label, NULL));
    const dfrc_collector_status status = status_of(collector);
    const long growth = peak_kib() - before;
    printf("%zu bytes: %llu of %llu packets, %llu repaired; %.2f s of CPU, %ld KiB more memory\n",
           length, (unsigned long long)status.packets, (unsigned long long)status.span,
           (unsigned long long)status.repaired, (double)(clock() - started) / CLOCKS_PER_SEC,
           growth);
    dfrc_collector_destroy(collector);
    dfrc_uploader_destroy(uploader);
    dfrc_link_destroy(link);
    return !(status.whole && same_files(sent, got) && growth < MOST_GROWTH_KIB);
}
