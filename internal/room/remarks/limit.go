package remarks

import (
	"fmt"
	"math"
	"time"
)

// A viewer or a guest may write Burst notes at once and then one every Pace, and MaxShare bytes in all.
const (
	Burst    = 5
	Pace     = 10 * time.Second
	MaxShare = 256 << 10
)

// TooFast refuses a note that would be taken after this long.
type TooFast time.Duration

func (wait TooFast) Error() string {
	return fmt.Sprintf("not sent yet: viewers and guests may remark once every %v. Try again in %.0fs", Pace, math.Ceil(time.Duration(wait).Seconds()))
}

// ErrShareUsed refuses a note beyond MaxShare.
var ErrShareUsed = fmt.Errorf("not sent: you have written %d kB of remarks here, which is the limit for a viewer or a guest", MaxShare>>10)

// Limiter holds viewers and guests to their limits. Its zero value is ready.
type Limiter struct {
	paidUntil map[Author]time.Time
}

// Allow counts a note that this machine's viewer or guest has written, or else refuses it.
func (l *Limiter) Allow(now time.Time, b *Book, n *Note) error {
	if !n.By.Viewer && n.By.Host == "" {
		return nil
	}
	return l.charge(now, n.By.person(), b.bytesBy[n.By.person()]+len(n.Raw))
}

// AllowFrom is Allow for a note from a viewer's device. All who write there count as one, since it can make up names.
func (l *Limiter) AllowFrom(now time.Time, b *Book, n *Note) error {
	used := len(n.Raw)
	for person, bytes := range b.bytesBy {
		if person.Device == n.By.Device {
			used += bytes
		}
	}
	return l.charge(now, Author{Device: n.By.Device}, used)
}

func (l *Limiter) charge(now time.Time, who Author, used int) error {
	paidUntil := now
	if l.paidUntil[who].After(now) {
		paidUntil = l.paidUntil[who]
	}
	switch wait := paidUntil.Sub(now) - (Burst-1)*Pace; {
	case used > MaxShare:
		return ErrShareUsed
	case wait > 0:
		return TooFast(wait)
	case l.paidUntil == nil:
		l.paidUntil = map[Author]time.Time{}
	}
	l.paidUntil[who] = paidUntil.Add(Pace)
	return nil
}

// FromViewer reports whether a member may take a note straight from the viewer with this fingerprint.
func FromViewer(n *Note, fingerprint string) bool {
	return n.By.Viewer && n.By.Fingerprint() == fingerprint
}
