package member

import (
	"bytes"
	"crypto/ed25519"
	"encoding/base32"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math/big"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	// Format is that of acts and notes.
	Format       = 3
	authorFormat = 1
	authorKind   = "author"
	maxLine      = 64 << 10
	maxKnew      = 1024
)

// Kind says what an Act does.
type Kind string

// The kinds of Act.
const (
	Naming     Kind = "name"       // Device is called Name
	Admission  Kind = "admission"  // Device is let in; with View, to watch
	Removal    Kind = "removal"    // Device is shut out; with View, demoted
	Handover   Kind = "handover"   // Device is the next owner
	Invitation Kind = "invite"     // Secret admits Uses devices until Time; with View, any number of viewers
	Revocation Kind = "revocation" // Invite admits nobody any more
)

// How is the way a device came in.
type How string

// The ways in.
const (
	BySelf   How = "self"
	ByYes    How = "yes"
	BySecret How = "secret"
	ByInvite How = "invite"
)

// Act is one change to a room's list. Acts are only ever added, so two sets of them merge by union.
type Act struct {
	Room   string   `json:"room"` // the ID of its wire.Founding
	Kind   Kind     `json:"kind"`
	Device string   `json:"device,omitempty"` // a fingerprint
	Name   string   `json:"name,omitempty"`
	How    How      `json:"how,omitempty"`
	View   bool     `json:"view,omitempty"`
	Time   int64    `json:"time,omitempty"`   // Unix seconds; it decides nothing but an invite's end
	Invite string   `json:"invite,omitempty"` // a wire.InviteID
	Secret []byte   `json:"secret,omitempty"`
	Uses   int      `json:"uses,omitempty"`
	Knew   []string `json:"knew,omitempty"` // the newest acts that its maker held, which name the older ones in turn

	// Only in an act that was carried over from an earlier format.
	By     string   `json:"by,omitempty"`
	UsedBy []string `json:"usedBy,omitempty"`
	Was    string   `json:"was,omitempty"` // a removal's ID there, which keeps two of one second apart
}

// Carry returns the line and the name of an act from a store of an earlier format.
// It is unsigned, so that every member who stored it makes the very same one.
func Carry(room wire.Room, a Act) (line []byte, name string) {
	body := encode(a)
	return fmt.Appendf(nil, `{"v":%d,"act":%s}`, Format, body), nameOf(wire.RecordHash(room, nil, body))
}

// NoteKind says what a Note states.
type NoteKind string

// The kinds of Note.
const (
	InRoom    NoteKind = "room"      // this copy is in the room Founding, and came by the invite ID if there is one
	SaidYes   NoteKind = "yes"       // a person here said yes to Device
	SaidNo    NoteKind = "no"        // or no
	HasText   NoteKind = "text"      // this copy has had text
	Ticket    NoteKind = "ticket"    // it was started with the invite ID
	Withdrawn NoteKind = "withdrawn" // a member said that a removal has voided the invite ID
	Visited   NoteKind = "visit"     // it was a guest of the room with the mark ID
	Awaiting  NoteKind = "awaiting"  // it was alone in the room ID when it admitted a joiner
	Met       NoteKind = "met"       // and has since met another copy of that room
	Read      NoteKind = "read"      // a person here has read of the Arrival ID
)

// Note is something that one copy remembers, and tells nobody.
type Note struct {
	Kind   NoteKind `json:"kind"`
	Serial int      `json:"serial,omitempty"` // of two notes on one matter, the higher holds
	Time   int64    `json:"time,omitempty"`   // Unix milliseconds
	ID     string   `json:"id,omitempty"`
	Device string   `json:"device,omitempty"`
	Name   string   `json:"name,omitempty"`

	Founding wire.Founding `json:"founding,omitzero"`

	// What a yes covers.
	View   bool   `json:"view,omitempty"`
	Room   string `json:"room,omitempty"`   // the room that it was given in
	Text   bool   `json:"text,omitempty"`   // which had text by then
	Theirs string `json:"theirs,omitempty"` // the device's room, if the person was shown it
	Alone  bool   `json:"alone,omitempty"`  // which had nobody else in it
}

// Line is the note as it is stored.
func (n Note) Line() []byte { return encode(line{Format: Format, Note: &n}) }

// line is anything that is stored or sent: an act, a note, or the name of a site's author.
type line struct {
	Format    int             `json:"v"`
	Key       []byte          `json:"key,omitempty"`
	Act       json.RawMessage `json:"act,omitempty"`
	Signature []byte          `json:"signature,omitempty"`
	Note      *Note           `json:"note,omitempty"`
	Kind      string          `json:"kind,omitempty"`
	Name      string          `json:"name,omitempty"`
	Site      uint64          `json:"site,omitempty,string"`
}

func encode[T Act | line](value T) []byte {
	data, _ := json.Marshal(value) // these types always marshal
	return data
}

// entry is an Act in a history. Its By is its signer, unless it was carried over.
type entry struct {
	Act
	name    string
	carried bool
	line    []byte

	index int      // in the history
	past  *big.Int // a bit for each entry that it knew
	depth int      // more than that of any of them
}

func (e *entry) knew(other *entry) bool { return e.past.Bit(other.index) == 1 }

// signedLine writes the act's bytes untouched, which json.Marshal would not.
func signedLine(key, body, signature []byte) []byte {
	text := base64.StdEncoding.EncodeToString
	return fmt.Appendf(nil, `{"v":%d,"key":"%s","act":%s,"signature":"%s"}`, Format, text(key), body, text(signature))
}

func sign(room wire.Room, key ed25519.PrivateKey, a Act) *entry {
	public, body := key.Public().(ed25519.PublicKey), encode(a)
	hash := wire.RecordHash(room, public, body)
	a.By = wire.Fingerprint(public)
	return &entry{Act: a, name: nameOf(hash), line: signedLine(public, body, ed25519.Sign(key, hash))}
}

// nameOf spells 128 bits of a hash.
func nameOf(hash []byte) string {
	return base32.StdEncoding.WithPadding(base32.NoPadding).EncodeToString(hash[:16])
}

// record is a line that has been read. One of another format has none of the three.
type record struct {
	entry  *entry
	note   *Note
	author *line
}

// parse reads a line. What comes from our own store was verified on its way in.
func parse(room wire.Room, data []byte, verify bool) (record, error) {
	if len(data) > maxLine {
		return record{}, fmt.Errorf("%w: a record of %d bytes", wire.ErrMalformed, len(data))
	}
	var l line
	if err := json.Unmarshal(data, &l); err != nil {
		return record{}, fmt.Errorf("%w: %w", wire.ErrMalformed, err)
	}
	switch {
	case l.Format == authorFormat && l.Kind == authorKind:
		if l.Site == 0 || len(l.Name) > wire.MaxName {
			return record{}, fmt.Errorf("%w: a bad author's name", wire.ErrMalformed)
		}
		return record{author: &l}, nil
	case l.Format != Format:
		return record{}, nil
	case l.Note != nil:
		return record{note: l.Note}, nil
	}
	e, err := parseAct(room, l, verify)
	return record{entry: e}, err
}

func parseAct(room wire.Room, l line, verify bool) (*entry, error) {
	hash := wire.RecordHash(room, l.Key, l.Act)
	e := &entry{name: nameOf(hash), carried: len(l.Key) == 0}
	if err := json.Unmarshal(l.Act, &e.Act); err != nil {
		return nil, fmt.Errorf("%w: %w", wire.ErrMalformed, err)
	}
	switch {
	case e.carried:
		e.line = fmt.Appendf(nil, `{"v":%d,"act":%s}`, Format, []byte(l.Act))
	case len(l.Key) != ed25519.PublicKeySize || verify && !ed25519.Verify(l.Key, hash, l.Signature):
		return nil, fmt.Errorf("%w: a record with a false signature", wire.ErrMalformed)
	default:
		e.By, e.UsedBy = wire.Fingerprint(l.Key), nil
		e.line = signedLine(l.Key, l.Act, l.Signature)
	}
	if !e.wellFormed() {
		return nil, fmt.Errorf("%w: a bad record", wire.ErrMalformed)
	}
	return e, nil
}

// wellFormed lets a later version's kind pass: it does nothing here, but other acts may name it.
func (e *entry) wellFormed() bool {
	switch e.Kind {
	case Naming, Admission, Removal, Handover:
		if whole, _ := wire.ParseFingerprint(e.Device); whole == "" || whole != e.Device {
			return false
		}
	case Invitation:
		if len(e.Secret) != wire.InviteSecretBytes {
			return false
		}
	default:
	}
	short := max(len(e.Name), len(e.By), len(e.How)) <= wire.MaxName && len(e.Knew) <= maxKnew
	return short && !bytes.ContainsRune(e.line, '\n')
}
