// Package socket joins commands, outside editors and further terminals to the process that has a room open.
//
// The socket lies in a folder that only this user can enter, and is named after the identity on disk
// of its subject: the room's store, or what the room keeps, which is all that a plug-in knows. So its path is
// short however deep that lies, and nothing that a cloned repository holds has a say in where it leads.
package socket

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"net"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

// slots is how many processes can serve one subject, as those do that keep one text in several files.
const slots = 16

// ErrNobody is Dial's error when no process serves the subject.
var ErrNobody = errors.New("no process serves it")

// Listener is a subject's socket.
type Listener struct {
	unix    *net.UnixListener
	subject string
}

// Listen opens the socket of a file or folder, in place of one that a dead process left.
func Listen(subject string) (*Listener, error) { return listenIn(homes(), subject) }

func listenIn(homes []string, subject string) (*Listener, error) {
	name, err := socketName(subject)
	if err != nil {
		return nil, err
	}
	var failures error
	for _, home := range homes {
		listener, err := listenAt(filepath.Join(home, name), subject)
		if err == nil {
			return listener, err
		}
		failures = errors.Join(failures, err)
	}
	return nil, failures
}

func listenAt(first, subject string) (*Listener, error) {
	home := filepath.Dir(first)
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
	path, err := freeSlot(first)
	if err != nil {
		return nil, err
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
	return &Listener{unix, subject}, nil
}

func slotPath(first string, slot int) string {
	if slot == 0 {
		return first
	}
	return fmt.Sprintf("%s.%d", first, slot)
}

func freeSlot(first string) (string, error) {
	for slot := range slots {
		link, err := net.Dial("unix", slotPath(first, slot))
		if err != nil {
			return slotPath(first, slot), nil
		}
		_ = link.Close()
	}
	return "", fmt.Errorf("%d processes have it open already: quit one", slots)
}

// Close removes the socket.
func (l *Listener) Close() { _ = l.unix.Close() }

// Dial reaches the first process that serves a file or folder and lets the caller in.
func Dial(subject string, caller Caller) (*net.UnixConn, error) { return first(Links(subject, caller)) }

func first(links iter.Seq2[*net.UnixConn, error]) (_ *net.UnixConn, refusal error) {
	for link, err := range links {
		if err == nil {
			return link, nil
		}
		refusal = cmp.Or(refusal, err)
	}
	return nil, cmp.Or(refusal, ErrNobody)
}

// Links dials each process that serves a file or folder, and yields the link, which is the caller's to close, or the refusal.
func Links(subject string, caller Caller) iter.Seq2[*net.UnixConn, error] {
	return linksIn(homes(), subject, caller)
}

func linksIn(homes []string, subject string, caller Caller) iter.Seq2[*net.UnixConn, error] {
	return func(yield func(*net.UnixConn, error) bool) {
		name, err := socketName(subject)
		if err != nil {
			yield(nil, err)
			return
		}
		for _, home := range homes {
			if checkPrivate(home) != nil {
				continue // whoever listens there would be sent the files
			}
			for slot := range slots {
				link, err := dial(slotPath(filepath.Join(home, name), slot), subject, caller)
				if !errors.Is(err, ErrNobody) && !yield(link, err) {
					return
				}
			}
		}
	}
}

func dial(path, subject string, caller Caller) (*net.UnixConn, error) {
	link, err := net.DialUnix("unix", nil, &net.UnixAddr{Net: "unix", Name: path})
	if err != nil {
		return nil, ErrNobody
	}
	if err := greet(link, subject, caller); err != nil {
		_ = link.Close()
		return nil, err
	}
	return link, nil
}

// cacheHome is a list of one place, or of none for a user without a home.
func cacheHome() []string {
	cache, err := os.UserCacheDir()
	if err != nil {
		return nil
	}
	return []string{filepath.Join(cache, "esbt-edit", "sockets")}
}
