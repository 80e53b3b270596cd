package terminals

import (
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

const (
	maxAsks      = 32
	maxAsksOfOne = 4 // device
	quietAfterNo = 10 * time.Second
)

// refusal is why an owner's side does not do what it is told. It travels as a number, so the owner writes no message of the asker's.
type refusal uint8

const (
	noSuchTerminal refusal = iota + 1
	notAllowed
	viewersOnlyWatch
	notRunning
	noCommand
	askedTooSoon
	notReading
)

func (r refusal) Error() string {
	switch r {
	case noSuchTerminal:
		return "that terminal has been closed"
	case viewersOnlyWatch:
		return "a viewer cannot type in someone else's terminal"
	case notRunning:
		return "nothing is running in that terminal"
	case noCommand:
		return "that terminal is a shell, and has no command to run again"
	case askedTooSoon:
		return "the terminal's owner has just said no, or has too many to answer: ask again in a moment"
	case notReading:
		return "the program in that terminal is not reading its keys"
	}
	return "the terminal's owner has not let you type"
}

var errWithdrawn = errors.New("that request has been withdrawn")

// origin is a process as its link proves it. The zero origin is this one.
type origin struct{ process, device string }

// person is one seat of a process. Only the seat's number is that process's own word, so it can pass for nobody at another.
type person struct {
	origin
	seat uint64
}

// request is an ask and who made it.
type request struct {
	session.TerminalAsk
	who person
}

// no tells a seat which of its requests was refused.
type no struct{ Seat, Ask uint64 }

// rules decide who may type in one terminal, and what its owner is asked. They do no I/O, and nothing of them is stored.
//
// At most one person besides the owner may type: only by the owner's yes to that person's own request,
// never as a viewer, and only until either of them ends it, the person's link ends or the program does.
type rules struct {
	owner      person
	hasCommand bool
	running    bool
	typist     *request
	requests   []request
	lastID     uint64
	noes       []no                 // the latest
	refused    map[string]time.Time // when, by device
}

// An event is one of the types below.
type event interface{ isEvent() }

type (
	asked struct {
		request
		viewer bool
	}
	answered struct {
		id  uint64
		yes bool
	}
	// withdrew is the owner taking a yes back, or anyone else giving up all that they have or have asked for.
	withdrew struct{ who person }
	unlinked struct{ origin }
	started  struct{}
	ended    struct{}
)

func (asked) isEvent()    {}
func (answered) isEvent() {}
func (withdrew) isEvent() {}
func (unlinked) isEvent() {}
func (started) isEvent()  {}
func (ended) isEvent()    {}

// step changes nothing if it fails.
func (r *rules) step(now time.Time, e event) error {
	switch e := e.(type) {
	case asked:
		return r.ask(now, e)
	case answered:
		return r.answer(now, e)
	case withdrew:
		if e.who == r.owner {
			r.typist = nil
		}
		r.drop(func(q request) bool { return q.who == e.who })
	case unlinked:
		r.drop(func(q request) bool { return q.who.origin == e.origin })
	case started:
		r.running = true
		r.drop(func(request) bool { return true })
	case ended:
		r.running = false
		r.drop(func(q request) bool { return q.Wish == session.ToType })
	}
	return nil
}

func (r *rules) drop(matches func(request) bool) {
	r.requests = slices.DeleteFunc(r.requests, matches)
	if r.typist != nil && matches(*r.typist) {
		r.typist = nil
	}
}

func (r *rules) ask(now time.Time, e asked) error {
	others := slices.DeleteFunc(slices.Clone(r.requests), func(q request) bool { return q.who == e.who })
	ofDevice := slices.DeleteFunc(slices.Clone(others), func(q request) bool { return q.who.device != e.who.device })
	switch {
	case e.Wish == session.ToType && e.viewer:
		return viewersOnlyWatch
	case e.Wish == session.ToType && !r.running:
		return notRunning
	case e.Wish == session.Rerun && !r.hasCommand:
		return noCommand
	case slices.ContainsFunc(r.requests, func(q request) bool { return q.who == e.who && q.Wish == e.Wish }):
		return nil
	case len(others) >= maxAsks || len(ofDevice) >= maxAsksOfOne || now.Before(r.refused[e.who.device].Add(quietAfterNo)):
		return askedTooSoon
	}
	r.lastID++
	e.ID = r.lastID // a new one for a new wish, so that a yes to a rerun never becomes a yes to typing
	r.requests = slices.Concat(others, []request{e.request})
	return nil
}

func (r *rules) answer(now time.Time, e answered) error {
	i := slices.IndexFunc(r.requests, func(q request) bool { return q.ID == e.id })
	if i < 0 {
		return errWithdrawn
	}
	q := r.requests[i]
	r.requests = slices.Delete(r.requests, i, i+1)
	switch {
	case !e.yes:
		if r.refused == nil {
			r.refused = map[string]time.Time{}
		}
		maps.DeleteFunc(r.refused, func(_ string, at time.Time) bool { return now.Sub(at) > quietAfterNo })
		r.refused[q.who.device] = now
		r.noes = append(slices.Clone(r.noes[max(0, len(r.noes)+1-maxListed):]), no{q.who.seat, q.ID})
	case q.Wish == session.ToType:
		r.typist = &q
	}
	return nil
}

// mayType returns nil if a person's key is to reach the program.
func (r *rules) mayType(who person, viewer bool) error {
	switch {
	case !r.running:
		return notRunning
	case who == r.owner:
		return nil
	case viewer:
		return viewersOnlyWatch
	case r.typist == nil || r.typist.who != who:
		return notAllowed
	}
	return nil
}
