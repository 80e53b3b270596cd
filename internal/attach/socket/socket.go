// Package socket joins `esbt-edit client` to the process that keeps a folder.
//
// The socket lies in a folder that only this user can enter, and is named after
// the shared folder's identity on its disk. So its path is short however deep that
// folder is, and nothing that a cloned repository holds has a say in where it leads.
package socket

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

var (
	// ErrTaken is Listen's error while another process serves the folder.
	ErrTaken = errors.New("another process serves this folder's editors")
	// ErrNobody is Dial's error when no process does.
	ErrNobody = errors.New("nothing serves this folder")
)

// Listener is a folder's socket.
type Listener struct{ unix *net.UnixListener }

// Listen opens the socket of the folder at root, in place of one that a dead process left.
func Listen(root string) (*Listener, error) { return listenIn(homes(), root) }

func listenIn(homes []string, root string) (*Listener, error) {
	name, err := socketName(root)
	if err != nil {
		return nil, err
	}
	var failures error
	for _, home := range homes {
		listener, err := listenAt(filepath.Join(home, name))
		if err == nil || errors.Is(err, ErrTaken) {
			return listener, err
		}
		failures = errors.Join(failures, err)
	}
	return nil, failures
}

func listenAt(path string) (*Listener, error) {
	home := filepath.Dir(path)
	if err := os.MkdirAll(home, 0o700); err != nil {
		return nil, err
	}
	if err := checkPrivate(home); err != nil {
		return nil, err
	}
	// Without the lock, two that start together could each remove the other's socket as stale.
	lock := flock.New(filepath.Join(home, "lock"))
	if err := lock.Lock(); err != nil {
		return nil, err
	}
	defer func() { _ = lock.Close() }()
	if link, err := net.Dial("unix", path); err == nil {
		_ = link.Close()
		return nil, ErrTaken
	}
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	unix, err := net.ListenUnix("unix", &net.UnixAddr{Net: "unix", Name: path})
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(path, 0o600); err != nil {
		return nil, errors.Join(err, unix.Close())
	}
	return &Listener{unix}, nil
}

// Accept waits for a client. It fails only after Close.
func (l *Listener) Accept() (*net.UnixConn, error) {
	const pause = 100 * time.Millisecond
	for {
		link, err := l.unix.AcceptUnix()
		if err == nil || errors.Is(err, net.ErrClosed) {
			return link, err
		}
		time.Sleep(pause) // out of descriptors, most likely
	}
}

// Close removes the socket.
func (l *Listener) Close() { _ = l.unix.Close() }

// Dial reaches the process that keeps the folder at root, on behalf of a kind of editor ("" if unknown).
func Dial(root, editor string) (*net.UnixConn, error) { return dialIn(homes(), root, editor) }

func dialIn(homes []string, root, editor string) (*net.UnixConn, error) {
	name, err := socketName(root)
	if err != nil {
		return nil, err
	}
	for _, home := range homes {
		if checkPrivate(home) != nil {
			continue // whoever listens there would be sent the files
		}
		link, err := net.DialUnix("unix", nil, &net.UnixAddr{Net: "unix", Name: filepath.Join(home, name)})
		if err != nil {
			continue
		}
		if err := greet(link, root, editor); err != nil {
			_ = link.Close()
			return nil, fmt.Errorf("the process that keeps %s: %w", root, err)
		}
		return link, nil
	}
	return nil, ErrNobody
}

// cacheHome is a list of one place, or of none for a user without a home.
func cacheHome() []string {
	cache, err := os.UserCacheDir()
	if err != nil {
		return nil
	}
	return []string{filepath.Join(cache, "esbt-edit", "sockets")}
}
