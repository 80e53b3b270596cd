package room

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// Order is a command's change to a folder. A process that has the folder open takes it from the store, as it does an answer.
type Order struct {
	Restore        int64  // the checkpoint to go back to
	Path           string // with Restore, the only file that does
	Preview        bool   // only say what the restore would change
	Share, Unshare []string

	ID    string
	Until time.Time // after which nobody waits for it
}

// Outcome is what an Order did.
type Outcome struct {
	ID      string
	Changes []session.Change
	Before  int64 // the checkpoint that takes a restore back
	Failure string
}

// Carry has the process that keeps the folder carry out an order, and does so itself if there is none.
func Carry(ctx context.Context, s *store.Store, dataDir, sharedName string, order Order) (outcome Outcome, err error) {
	options := Options{DataDir: dataDir, Name: s.Name()}
	options.Network.Room, options.Network.Log = sharedName, slog.New(slog.DiscardHandler)
	if home, err := HomeOf(s); err != nil {
		return outcome, err
	} else if home.IsThere() {
		options.Dir = home.Root
	}
	var only *oneText
	if !s.IsFolder() {
		only = &oneText{}
	}
	f, err := load(options, only)
	if errors.Is(err, ErrFolderOpen) {
		outcome, err = handOver(ctx, s, order)
	} else if err == nil {
		outcome = f.carry(order)
		err = f.Close()
	}
	if outcome.Failure != "" {
		err = errors.Join(errors.New(outcome.Failure), err)
	}
	return outcome, err
}

func handOver(ctx context.Context, s *store.Store, order Order) (outcome Outcome, err error) {
	const longestWork = 10 * time.Minute
	order.ID, order.Until = rand.Text(), time.Now().Add(2*questionLife)
	if err := s.SetSetting(orderKey, settingOf(orderKey, order).Value); err != nil {
		return outcome, err
	}
	for ; ctx.Err() == nil && time.Since(order.Until) < longestWork; time.Sleep(20 * time.Millisecond) {
		var waiting Order
		if err := errors.Join(readSetting(s, orderKey, &waiting), readSetting(s, outcomeKey, &outcome)); err != nil || outcome.ID == order.ID {
			return outcome, err
		}
		if outcome = (Outcome{}); waiting.ID != "" && time.Now().After(waiting.Until) {
			break
		}
	}
	return outcome, errors.New("the esbt-edit that has the folder open did not answer")
}

func (f *Folder) takeOrder() error {
	var order Order
	if err := readSetting(f.store, orderKey, &order); err != nil || order.ID == "" {
		return err
	}
	if err := f.store.SetSetting(orderKey, nil); err != nil || time.Now().After(order.Until) {
		return err
	}
	return f.store.SetSetting(outcomeKey, settingOf(outcomeKey, f.carry(order)).Value)
}

func (f *Folder) carry(order Order) Outcome {
	outcome := Outcome{ID: order.ID}
	var err error
	if order.Preview {
		f.settle(savePatience)
		outcome.Changes, err = f.previewRestore(order.Restore, order.Path)
	} else if order.Restore != 0 {
		outcome.Changes, outcome.Before, err = f.restore(order.Restore, order.Path)
	} else {
		err = f.shareByName(order.Share, order.Unshare)
	}
	if err != nil {
		outcome.Failure = err.Error()
	}
	return outcome
}
