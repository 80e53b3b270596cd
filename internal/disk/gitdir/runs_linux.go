package gitdir

import (
	"bytes"
	"encoding/binary"
	"time"

	"golang.org/x/sys/unix"
)

// Runs tells when git last ran, by its opening of HEAD. It is not safe for concurrent use.
type Runs struct {
	events int // negative if the system gave no watch
	last   time.Time
}

// WatchRuns counts its own start as a run, since it knows nothing of the time before.
func (r *Repo) WatchRuns() *Runs {
	runs := &Runs{last: time.Now()}
	runs.events, _ = unix.InotifyInit1(unix.IN_NONBLOCK | unix.IN_CLOEXEC) // the watch then fails too
	if _, err := unix.InotifyAddWatch(runs.events, r.dir, unix.IN_OPEN); err != nil {
		runs.Close()
	}
	return runs
}

// Last returns a time at or after the start of git's last run. The more often it is called, the nearer that is.
func (r *Runs) Last() time.Time {
	if r.events < 0 {
		return time.Now()
	}
	var buffer [4096]byte
	for {
		n, err := unix.Read(r.events, buffer[:])
		if err != nil {
			return r.last
		}
		for rest := buffer[:n]; len(rest) >= unix.SizeofInotifyEvent; {
			mask, length := binary.NativeEndian.Uint32(rest[4:]), binary.NativeEndian.Uint32(rest[12:])
			name := rest[unix.SizeofInotifyEvent:][:length]
			if mask&(unix.IN_IGNORED|unix.IN_UNMOUNT) != 0 { // the repository has gone, and the watch with it
				r.Close()
				return time.Now()
			} else if mask&unix.IN_Q_OVERFLOW != 0 || bytes.HasPrefix(name, []byte("HEAD\x00")) {
				r.last = time.Now()
			}
			rest = rest[unix.SizeofInotifyEvent+length:]
		}
	}
}

// Close ends the watch.
func (r *Runs) Close() {
	if r.events >= 0 {
		_ = unix.Close(r.events) // nothing was written through it
	}
	r.events = -1
}
