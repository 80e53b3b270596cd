// Package roster keeps a room's member.Copy in a store that other processes share, with the room's name and addresses.
package roster

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/roster/carry"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// Ledger is where a Roster lasts. Other processes may write to it.
type Ledger interface {
	AddRecord(kind string, data []byte) error
	Records(kind string) ([][]byte, error)
	Setting(key string) ([]byte, error)
	SetSetting(key string, value []byte) error
}

const (
	format     = 1 // of the settings
	ledgerKind = "roster"
	stampKey   = "roster.stamp" // changes with every write, so that watching costs one small read
)

// Roster is safe for concurrent use. Only Open, Peek and Sync touch the Ledger.
type Roster struct {
	*member.Copy
	naming Naming

	syncing  sync.Mutex
	ledger   Ledger
	readOnly bool
	stamp    []byte
}

// Open reads the roster of a room, by its name on the network, on behalf of the device with this key.
// It carries over what an earlier release stored, and founds the room if nothing is stored.
func Open(ledger Ledger, room string, key ed25519.PrivateKey) (*Roster, error) {
	r := &Roster{ledger: ledger}
	return r, r.open(room, key)
}

// Peek is Open for a reader: it never writes to the ledger, and founds no room.
func Peek(ledger Ledger, room string, key ed25519.PrivateKey) (*Roster, error) {
	r := &Roster{ledger: ledger, readOnly: true}
	return r, r.open(room, key)
}

// NeverViewer is member.NeverViewer for a Ledger. It leaves errors to Peek and Open.
func NeverViewer(ledger Ledger, room string, key ed25519.PrivateKey) bool {
	stored, err := ledger.Records(ledgerKind)
	return err == nil && member.NeverViewer(room, key, stored)
}

func (r *Roster) open(room string, key ed25519.PrivateKey) (err error) {
	if r.naming, err = ReadNaming(r.ledger); err != nil {
		return explain(err)
	}
	r.Copy = member.New(room, key, r.naming.Local != "")
	stored, err := r.load()
	if err != nil || r.Identity() != "" {
		return explain(err)
	}
	carried := carry.Over(stored, wire.RoomID(room), r.Self())
	r.Load(carried)
	if r.readOnly {
		return nil
	}
	if err := r.store(carried); err != nil {
		return explain(err)
	}
	if r.Identity() == "" {
		r.Leave()
	}
	return r.Sync()
}

// Leave makes this copy a room of its own, which this device founds.
func (r *Roster) Leave() { r.Found(rand.Text(), time.Now()) }

// NewInvite makes an invite with a new secret, for this many devices.
func (r *Roster) NewInvite(expires time.Time, uses int) (member.Invite, error) {
	return r.Copy.NewInvite(wire.NewInviteSecret(r.Identity()), expires, uses)
}

// Sync stores what was added here, and reads what other processes added.
func (r *Roster) Sync() error {
	r.syncing.Lock()
	defer r.syncing.Unlock()
	var failure error
	if !r.readOnly {
		unsaved := r.Unsaved()
		failure = r.store(unsaved)
		if failure == nil {
			r.Saved(len(unsaved))
		}
	}
	_, err := r.load()
	return explain(errors.Join(failure, err))
}

func explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("the member list: %w", err)
}

func (r *Roster) store(lines [][]byte) error {
	if len(lines) == 0 {
		return nil
	}
	for _, line := range lines {
		if err := r.ledger.AddRecord(ledgerKind, line); err != nil {
			return err
		}
	}
	return r.ledger.SetSetting(stampKey, []byte(rand.Text()))
}

// load returns all that is stored, or nothing if that has not changed.
func (r *Roster) load() ([][]byte, error) {
	stamp, err := r.ledger.Setting(stampKey)
	if err != nil || r.stamp != nil && bytes.Equal(stamp, r.stamp) {
		return nil, err
	}
	stored, err := r.ledger.Records(ledgerKind)
	if err != nil {
		return nil, err
	}
	r.stamp = append([]byte{}, stamp...)
	r.Load(stored)
	return stored, nil
}
