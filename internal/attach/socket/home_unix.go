//go:build unix

package socket

import (
	"fmt"
	"os"
	"syscall"
)

// homes lists where sockets may lie. The first depends on no variable, for an editor started
// from a menu has other ones than a shell. The second serves if somebody else has taken its name.
func homes() []string {
	return append([]string{fmt.Sprintf("/tmp/esbt-edit-%d", os.Geteuid())}, cacheHome()...)
}

func socketName(root string) (string, error) {
	info, err := os.Stat(root)
	if err != nil {
		return "", err
	}
	stat := info.Sys().(*syscall.Stat_t)
	return fmt.Sprintf("%x-%x", stat.Dev, stat.Ino), nil
}

func checkPrivate(home string) error {
	info, err := os.Lstat(home)
	if err != nil {
		return err
	}
	mine := int(info.Sys().(*syscall.Stat_t).Uid) == os.Geteuid()
	if !info.IsDir() || !mine || info.Mode().Perm()&0o077 != 0 {
		return fmt.Errorf("%s is not a folder that only you can enter", home)
	}
	return nil
}
