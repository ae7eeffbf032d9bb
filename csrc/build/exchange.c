/* The one system call that Python lacks: replacing a folder with no moment at which it is absent.
 */
#define _GNU_SOURCE
#include "vicinal.h"

#ifdef __linux__
#include <fcntl.h>
#include <linux/fs.h>
#include <sys/syscall.h>
#include <unistd.h>

bool vc_exchange(const char *a, const char *b) {
    return syscall(SYS_renameat2, AT_FDCWD, a, AT_FDCWD, b, RENAME_EXCHANGE) == 0;
}
#else
bool vc_exchange(const char *a, const char *b) {
    (void)a, (void)b;
    return false;
}
#endif
