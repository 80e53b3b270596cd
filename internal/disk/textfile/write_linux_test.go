package textfile

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

const nobody = 65534

func needRoot(t *testing.T, why string) {
	t.Helper()
	if os.Geteuid() != 0 {
		t.Skip("needs root, to " + why)
	}
}

func statOf(t *testing.T, path string) (stat unix.Stat_t) {
	t.Helper()
	must(t, unix.Stat(path, &stat))
	return stat
}

func TestWriteKeepsModeAndAttributes(t *testing.T) {
	path := tempFile(t, "old")
	must(t, os.Chmod(path, 0o751))
	tagged := unix.Setxattr(path, "user.tag", []byte("red"), 0) == nil // not every file system has them
	must(t, Write(path, []byte("new"), nil))
	if mode := statOf(t, path).Mode & 0o7777; mode != 0o751 {
		t.Errorf("the mode is %o", mode)
	}
	tag := make([]byte, 3)
	if _, err := unix.Getxattr(path, "user.tag", tag); tagged && string(tag) != "red" {
		t.Errorf("the extended attribute is %q (%v)", tag, err)
	}
}

func TestWriteKeepsTheOwner(t *testing.T) {
	needRoot(t, "give a file away")
	path := tempFile(t, "old")
	must(t, os.Chown(path, nobody, nobody))
	must(t, Write(path, []byte("new"), nil))
	if stat := statOf(t, path); stat.Uid != nobody || stat.Gid != nobody {
		t.Errorf("the owner is %d:%d", stat.Uid, stat.Gid)
	}
}

// onOwnThread runs work on a thread that ends with it, and with it any change of user or mounts.
func onOwnThread(work func() error) error {
	done := make(chan error)
	go func() {
		runtime.LockOSThread()
		done <- work()
	}()
	return <-done
}

func TestWriteAsAnotherUser(t *testing.T) {
	needRoot(t, "act as two users")
	for _, c := range []struct {
		name         string
		folder, file os.FileMode
		want         string
	}{
		{"in a shared folder", 0o777, 0o666, "new"},
		{"in a closed folder", 0o755, 0o666, "new"},
		{"without the right", 0o777, 0o644, "old"},
	} {
		t.Run(c.name, func(t *testing.T) {
			path := tempFile(t, "old")
			folder := filepath.Dir(path)
			must(t, errors.Join(os.Chmod(filepath.Dir(folder), 0o755), os.Chmod(folder, c.folder), os.Chmod(path, c.file)))
			err := onOwnThread(func() error {
				return errors.Join(unix.Setfsuid(nobody), Write(path, []byte("new"), nil))
			})
			if c.want == "old" {
				wantError(t, err, "read-only")
			} else {
				must(t, err)
			}
			wantContent(t, path, c.want)
			wantOnly(t, path, "f.txt")
			if owner := statOf(t, path).Uid; owner != 0 {
				t.Errorf("the owner became %d", owner)
			}
		})
	}
}

func TestWriteFollowsSymbolicLinks(t *testing.T) {
	root := t.TempDir()
	must(t, os.MkdirAll(filepath.Join(root, "real", "deep"), 0o755))
	must(t, os.Symlink("real/deep", filepath.Join(root, "shortcut")))
	must(t, os.Symlink("../target", filepath.Join(root, "real", "deep", "link")))
	link := filepath.Join(root, "shortcut", "link")
	for _, text := range []string{"created through the link", "replaced through it"} {
		must(t, Write(link, []byte(text), nil))
		wantContent(t, filepath.Join(root, "real", "target"), text)
	}
	if _, err := os.Readlink(link); err != nil {
		t.Errorf("the link is gone: %v", err)
	}
	loop := filepath.Join(root, "loop")
	must(t, os.Symlink("loop", loop))
	wantError(t, Write(loop, nil, nil), "too many levels of symbolic links")
}

func TestAPipeIsRefusedWithoutWaiting(t *testing.T) {
	pipe := filepath.Join(t.TempDir(), "pipe")
	must(t, unix.Mkfifo(pipe, 0o600))
	_, err := Read(pipe, "")
	wantError(t, err, "pipe or socket")
	wantError(t, Write(pipe, nil, nil), "pipe or socket")
}

func TestAFullDiskLeavesTheOldFileWhole(t *testing.T) {
	const diskSize = 256 << 10
	old := strings.Repeat("old\n", 2000)
	for _, c := range []struct {
		name   string
		linked bool
		size   int
	}{
		{"a plain file", false, diskSize},
		{"a linked file, with no room for the copies", true, diskSize},
		{"a linked file, with no room to grow", true, diskSize * 2 / 3},
	} {
		t.Run(c.name, func(t *testing.T) {
			folder := t.TempDir()
			path := filepath.Join(folder, "f.txt")
			var saveErr error
			var left []byte
			var hidden []string
			err := onOwnThread(func() (err error) {
				if err := mountSmallDisk(folder); err != nil {
					return err
				}
				err = os.WriteFile(path, []byte(old), 0o644)
				if c.linked {
					err = errors.Join(err, os.Link(path, path+".link"))
				}
				saveErr = Write(path, []byte(strings.Repeat("n", c.size)), nil)
				left, _ = os.ReadFile(path)
				hidden, _ = filepath.Glob(filepath.Join(folder, ".*"))
				return err
			})
			if errors.Is(err, syscall.EPERM) && os.Getenv("CI") == "" {
				t.Skip("needs root, to mount a small disk")
			}
			must(t, err)
			wantError(t, saveErr, "cannot save "+path+": no space left on device")
			if string(left) != old || len(hidden) > 0 {
				t.Errorf("the file has %d bytes of its %d, and beside it are %q", len(left), len(old), hidden)
			}
		})
	}
}

// mountSmallDisk puts 256 KiB at folder, for this thread alone.
func mountSmallDisk(folder string) error {
	if err := unix.Unshare(unix.CLONE_NEWNS); err != nil {
		return err
	}
	if err := unix.Mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, ""); err != nil {
		return err
	}
	return unix.Mount("tmpfs", folder, "tmpfs", 0, "size=256k")
}
