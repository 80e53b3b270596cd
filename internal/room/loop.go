package room

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
)

// loop is the one goroutine that steps a room's machines, so all that happens in a room happens in one order.
//
// It never waits for the disk or the network. Workers do, and bring their results to it by call.
// What runs on the loop must not use call or await, nor anything that does: it would wait for itself.
type loop struct {
	calls chan func()
	typed typedKeys

	ended    chan struct{}
	afterEnd sync.Mutex // once it has ended, callers take turns to do its work

	// These belong to the loop.
	timer   *time.Timer
	wakesAt time.Time // zero while the timer is stopped
	waiters []*waiter
}

// waiter is a goroutine that waits until something holds on the loop.
type waiter struct {
	holds    func() bool
	released chan struct{}
}

func newLoop() *loop {
	l := &loop{calls: make(chan func()), ended: make(chan struct{}), timer: time.NewTimer(time.Hour)}
	l.typed.added = pulse.NewSignal()
	l.timer.Stop()
	return l
}

// run is the loop.
func (r *Room) run(ctx context.Context) {
	l := r.loop
	defer close(l.ended)
	for refused := r.store.Refused(); ; {
		select {
		case <-ctx.Done():
			return
		case <-l.typed.added:
			l.typed.awaitFrame()
			l.takeTyped()
		case do := <-l.calls:
			l.takeTyped()
			do()
		case <-l.timer.C:
			l.wakesAt = time.Time{}
			l.takeTyped()
			r.tick(time.Now())
		case <-r.peers.changed:
			r.peers.unannounced = true
		case <-r.notices.changed:
			r.here.wakeAll()
		case <-refused:
			refused = nil
			r.failed.Raise()
		}
		now := time.Now()
		r.texts.tend(now)
		r.peers.announce(now)
		l.releaseWaiters()
	}
}

// tick steps each machine whose deadline has come, on the loop.
func (r *Room) tick(now time.Time) {
	if r.loop.isDue(&r.deadline, now) {
		r.warn(r.advance(project.Tick{}))
	}
	for _, t := range r.texts.loaded {
		if r.loop.isDue(&t.deadline, now) {
			t.warn(t.advanceForeign(doc.Tick{})) // a viewer may merge what it has held back
		}
	}
}

// isDue clears a deadline that has come, and otherwise has the loop wake for it. Zero is no deadline.
func (l *loop) isDue(deadline *time.Time, now time.Time) bool {
	if deadline.IsZero() || deadline.After(now) {
		l.wakeBy(*deadline)
		return false
	}
	*deadline = time.Time{}
	return true
}

// wakeBy makes the loop take a turn no later than a time, unless that is zero.
func (l *loop) wakeBy(at time.Time) {
	if !at.IsZero() && (l.wakesAt.IsZero() || at.Before(l.wakesAt)) {
		l.wakesAt = at
		l.timer.Reset(time.Until(at))
	}
}

// takeTyped comes before all else, so that no step is taken on a text that lacks a key which its screen shows.
func (l *loop) takeTyped() {
	for _, keys := range l.typed.take() {
		keys.by.document.takeTyped(keys)
	}
}

func (l *loop) releaseWaiters() {
	l.waiters = slices.DeleteFunc(l.waiters, (*waiter).release)
}

func (w *waiter) release() bool {
	if !w.holds() {
		return false
	}
	close(w.released)
	return true
}

// call runs do on the loop, and returns when that is done.
func (l *loop) call(do func()) {
	done := make(chan struct{})
	select {
	case l.calls <- func() { do(); close(done) }:
		<-done
	case <-l.ended:
		l.afterEnd.Lock()
		defer l.afterEnd.Unlock()
		l.takeTyped()
		do()
	}
}

// await asks holds on the loop, after each turn, until it says yes. It returns false if ctx or the loop ends first.
func (l *loop) await(ctx context.Context, holds func() bool) (held bool) {
	w := &waiter{holds, make(chan struct{})}
	l.call(func() {
		held = w.release()
		if !held {
			l.waiters = append(l.waiters, w)
		}
	})
	if held {
		return true
	}
	select {
	case <-w.released:
		return true
	case <-ctx.Done():
	case <-l.ended:
	}
	l.call(func() {
		held = !slices.Contains(l.waiters, w)
		l.waiters = slices.DeleteFunc(l.waiters, func(other *waiter) bool { return other == w })
	})
	return held
}

// awaitUntil is await with a time limit.
func (l *loop) awaitUntil(ctx context.Context, limit time.Time, holds func() bool) bool {
	ctx, cancel := context.WithDeadline(ctx, limit)
	defer cancel()
	return l.await(ctx, holds)
}
