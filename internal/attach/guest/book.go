package guest

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

const (
	settingKey = "guests"
	// heldFor is how long a guest whose connection has dropped keeps their place.
	heldFor = 15 * time.Minute
	// rememberedFor is how long after its expiry a line is still told why it has ended.
	rememberedFor = 24 * time.Hour
)

// What the holder of a line is told.
var (
	errWrong     = errors.New("that line is not known here: paste all of it, or ask for a new one")
	errExpired   = errors.New("that line has expired: ask for a new one")
	errRevoked   = errors.New("that line was revoked")
	errWithdrawn = errors.New("that line ended when the room's members changed: ask for a new one")
	errUsed      = errors.New("that line has been used: ask for a new one")
)

// Invite is one ssh line. It stays on this device, and its secret is stored nowhere.
type Invite struct {
	ID      string    `json:"id"`
	Hash    []byte    `json:"hash"` // of the secret
	Expires time.Time `json:"expires"`
	View    bool      `json:"view,omitempty"` // it lets any number watch
	Uses    int       `json:"uses,omitempty"` // or else this many edit
	Port    uint16    `json:"port,omitempty"` // 0 for one that goes through the room's relay
	Epoch   string    `json:"epoch"`
	Revoked bool      `json:"revoked,omitempty"`
	Places  []*Place  `json:"places,omitempty"`
}

// Place is what one guest has taken of an Invite.
type Place struct {
	Name    string    `json:"name"`
	Dropped time.Time `json:"dropped,omitzero"`
	Quit    bool      `json:"quit,omitempty"`

	caller *caller // nil while the guest is away
	from   string
	marks  []session.Bookmark
	unread bool // nobody here has seen that they came
}

func (p *Place) isHeld(now time.Time) bool {
	return p.caller == nil && !p.Quit && now.Sub(p.Dropped) < heldFor
}

// Epoch changes whenever all earlier invites end: with a removal, a demotion, or a move into another room.
func Epoch(members *roster.Roster) string {
	return fmt.Sprint(members.Identity(), "/", members.Removals())
}

// Ended says why the line lets nobody in, not even a guest who has dropped, or returns nil.
func (i *Invite) Ended(epoch string, now time.Time) error {
	switch {
	case i.Revoked:
		return errRevoked
	case i.Epoch != epoch:
		return errWithdrawn
	case !now.Before(i.Expires):
		return errExpired
	}
	return nil
}

func (i *Invite) isFresh() bool { return i.View || len(i.Places) < i.Uses }

// refusal says why nobody can come by the line now, or returns nil.
func (i *Invite) refusal(epoch string, now time.Time) error {
	if err := i.Ended(epoch, now); err != nil {
		return err
	}
	if !i.isFresh() && !slices.ContainsFunc(i.Places, func(p *Place) bool { return p.isHeld(now) }) {
		return errUsed
	}
	return nil
}

func (i *Invite) hasGuests() bool {
	return slices.ContainsFunc(i.Places, func(p *Place) bool { return p.caller != nil })
}

// Book is a room's ssh lines.
type Book []*Invite

// ReadBook returns an empty one for a room that has had none.
func ReadBook(ledger roster.Ledger) (book Book, err error) {
	data, err := ledger.Setting(settingKey)
	if err != nil || data == nil {
		return nil, err
	}
	if json.Unmarshal(data, &book) != nil || slices.ContainsFunc(book, func(i *Invite) bool { return i == nil || slices.Contains(i.Places, nil) }) {
		return nil, nil // damage ends the lines, and one command makes another
	}
	return book, nil
}

// Write stores the book.
func (b Book) Write(ledger roster.Ledger) error {
	data, _ := json.Marshal(b) // plain values
	return ledger.SetSetting(settingKey, data)
}

// Find returns nil if there is no line with this ID.
func (b Book) Find(id string) *Invite {
	return b.first(func(i *Invite) bool { return i.ID == id })
}

// withSecret compares hashes, so its speed says nothing of a secret.
func (b Book) withSecret(secret string) *Invite {
	hash := sha256.Sum256([]byte(secret))
	return b.first(func(i *Invite) bool { return slices.Equal(i.Hash, hash[:]) })
}

func (b Book) first(fits func(*Invite) bool) *Invite {
	if at := slices.IndexFunc(b, fits); at >= 0 {
		return b[at]
	}
	return nil
}

func (b Book) places(yield func(*Invite, *Place) bool) {
	for _, i := range b {
		for _, p := range i.Places {
			if !yield(i, p) {
				return
			}
		}
	}
}
