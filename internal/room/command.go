package room

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/attach/socket"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// Order is what a command asks of a room. The zero Order only asks for the open question.
type Order struct {
	Invite *session.Terms // of one to make

	Restore        int64  // the checkpoint to go back to
	Path           string // with Restore, the only file that does
	Preview        bool   // only say what the restore would change
	Share, Unshare []string
	Question, Word string // an answer
	CatchUp        bool
	Guest          *session.GuestTerms // of an ssh line to make
	RevokeGuests   string              // the ID of one to end
}

// Outcome is what an Order did.
type Outcome struct {
	Invitation session.Invitation

	Changes   []session.Change
	Before    int64             // the checkpoint that takes a restore back
	Question  *session.Question // that was open
	Said      string            // what a catch-up did
	GuestLine session.GuestLine
	Failure   string
}

func (o Outcome) err() error {
	if o.Failure == "" {
		return nil
	}
	return errors.New(o.Failure)
}

// Carry has the process that has the room open carry out an order, and does so itself if there is none.
func Carry(ctx context.Context, s *store.Store, dataDir, sharedName string, order Order) (Outcome, error) {
	options := Options{DataDir: dataDir, Name: s.Name()}
	options.Network.Room, options.Network.Log = sharedName, slog.New(slog.DiscardHandler)
	if home, err := HomeOf(s); err != nil {
		return Outcome{}, err
	} else if home.IsThere() {
		options.Dir = home.Root
	}
	var outcome Outcome
	var failure error
	visit := func(link *net.UnixConn) bool {
		outcome, failure = send(ctx, link, order)
		return true
	}
	f, err := openOrVisit(ctx, socket.Command, visit, func(sole bool) (*Room, error) {
		options.sole = sole
		if s.IsFolder() {
			return load(options, nil)
		}
		return load(options, &oneText{})
	})
	if f == nil {
		return outcome, errors.Join(err, failure)
	}
	outcome = f.carry(order)
	return outcome, errors.Join(outcome.err(), f.Close())
}

// Tell gives an order that means nothing to a closed room to each process that has the room open, until done says so.
func Tell(ctx context.Context, s *store.Store, order Order, done func(Outcome) bool) (failure error) {
	taken, _, refusal := visitEach(s.Path(), socket.Command, func(link *net.UnixConn) bool {
		var outcome Outcome
		outcome, failure = send(ctx, link, order)
		return failure != nil || done(outcome)
	})
	if !taken && refusal != nil {
		return fmt.Errorf("room %q is open in another esbt-edit on this machine, but %w", s.Name(), refusal)
	}
	return failure
}

// OpenQuestion returns what a process that has the room open is asking, or nil.
func OpenQuestion(ctx context.Context, s *store.Store) (q *session.Question, err error) {
	err = Tell(ctx, s, Order{}, func(o Outcome) bool { q = o.Question; return q != nil })
	return q, err
}

// Answer hands an answer to that process, and returns once it has acted on it.
func Answer(ctx context.Context, s *store.Store, question, word string) error {
	asked := false
	err := Tell(ctx, s, Order{Question: question, Word: word}, func(o Outcome) bool {
		asked = o.Question != nil && o.Question.ID == question
		return asked
	})
	if err == nil && !asked {
		return errors.New("that question is no longer open: run esbt-edit answer to see what is")
	}
	return err
}

func send(ctx context.Context, link net.Conn, order Order) (outcome Outcome, err error) {
	defer func() { _ = link.Close() }()
	defer context.AfterFunc(ctx, func() { _ = link.Close() })()
	if gob.NewEncoder(link).Encode(order) != nil || gob.NewDecoder(link).Decode(&outcome) != nil {
		return outcome, errors.Join(context.Cause(ctx), errors.New("the esbt-edit that has the room open gave no answer: check whether it did the work before you try again"))
	}
	return outcome, outcome.err()
}

func (r *Room) serveCommand(ctx context.Context, link *net.UnixConn) {
	const lastWords = time.Second
	defer context.AfterFunc(ctx, func() { _ = link.SetReadDeadline(time.Now().Add(lastWords)) })()
	var order Order
	if gob.NewDecoder(link).Decode(&order) != nil {
		return
	}
	outcome := r.carry(order)
	_ = link.SetWriteDeadline(time.Now().Add(10 * lastWords))
	_ = gob.NewEncoder(link).Encode(outcome) // the command may have been interrupted
}

func (r *Room) carry(order Order) (outcome Outcome) {
	var err error
	if order.Restore != 0 || len(order.Share)+len(order.Unshare) > 0 {
		r.sockets.ordering.Lock()
		defer r.sockets.ordering.Unlock()
	}
	outcome.Question = r.question()
	switch {
	case order.CatchUp:
		outcome.Said, err = r.CatchUp(r.ctx)
	case order.Guest != nil && r.guests != nil:
		outcome.GuestLine, err = r.guests.Invite(*order.Guest)
	case order.RevokeGuests != "" && r.guests != nil:
		err = r.guests.Revoke(order.RevokeGuests)
	case order.Preview:
		r.settle(savePatience)
		outcome.Changes, err = r.previewRestore(order.Restore, order.Path)
	case order.Invite != nil:
		outcome.Invitation, err = r.Offer(*order.Invite)
	case order.Restore != 0:
		outcome.Changes, outcome.Before, err = r.restore(order.Restore, order.Path)
	case len(order.Share)+len(order.Unshare) > 0:
		err = r.shareByName(order.Share, order.Unshare)
	case outcome.Question != nil && outcome.Question.ID == order.Question && order.Word != "":
		err = r.resolveForCommand(order.Question, order.Word)
	}
	if err != nil {
		outcome.Failure = err.Error()
	}
	return outcome
}
