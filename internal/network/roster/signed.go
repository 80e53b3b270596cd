package roster

import (
	"bytes"
	"crypto/ed25519"
	"encoding/base32"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	maxKnew  = 128
	maxOrder = 1 << 53
)

// act is what a device signs.
type act struct {
	Record
	In    string   `json:"in"`             // the mark of the signer's copy, so that the act is worthless in its other rooms
	Knew  []string `json:"knew,omitempty"` // the hashes of its newest records, which name the older ones in turn
	Order int64    `json:"order"`          // Unix milliseconds, but later than all that it knew, whatever its clock says

	Mark  string `json:"mark,omitempty"`  // of the copy that Device brings
	View  bool   `json:"view,omitempty"`  // an admission, a removal or an invite that leaves a viewer
	Joins bool   `json:"joins,omitempty"` // the signer came to Device's room as a newcomer
	Bare  bool   `json:"bare,omitempty"`  // a yes to that copy only while it has nothing of its own

	Uses   int    `json:"uses,omitempty"`   // how many devices a member's invite admits; the releases stored none
	Invite string `json:"invite,omitempty"` // the ID of the one that an admission came by

	From  string `json:"from,omitempty"`  // the device that held this unsigned, as the first release made it
	Spent bool   `json:"spent,omitempty"` // a removal that was handed over already lifted
}

// envelope keeps the act as the bytes that were signed, fields of later versions included.
type envelope struct {
	Key       []byte          `json:"key"`
	Act       json.RawMessage `json:"act"`
	Signature []byte          `json:"signature"`
}

// entry is a signed record.
type entry struct {
	act
	hash   string
	signer string
	actors []string // the signer, and whoever handed the record over: it counts only if both may act
	line   []byte

	index int      // in the history
	past  *big.Int // a bit for each entry that it knew
}

func (e *entry) knew(other *entry) bool { return e.past.Bit(other.index) == 1 }

func (e *entry) copy() wire.Copy { return wire.Copy{Device: e.signer, Mark: e.In} }

func (e *entry) handedOver() bool { return e.From != "" }

func sign(room wire.Room, key ed25519.PrivateKey, a act) []byte {
	a.Format = signedFormat
	body, _ := json.Marshal(a) // these types always marshal
	return signBytes(room, key, body)
}

func signBytes(room wire.Room, key ed25519.PrivateKey, body []byte) []byte {
	public := key.Public().(ed25519.PublicKey)
	return envelope{public, body, ed25519.Sign(key, wire.RecordHash(room, public, body))}.bytes()
}

// bytes writes the act untouched, which json.Marshal would not.
func (e envelope) bytes() []byte {
	text := base64.StdEncoding.EncodeToString
	return fmt.Appendf(nil, `{"v":%d,"key":"%s","act":%s,"signature":"%s"}`, signedFormat, text(e.Key), []byte(e.Act), text(e.Signature))
}

// parseSigned reads a signed record. What comes from our own store was verified on its way in.
func parseSigned(room wire.Room, line []byte, verify bool) (*entry, error) {
	var sealed envelope
	if err := json.Unmarshal(line, &sealed); err != nil {
		return nil, fmt.Errorf("%w: %w", wire.ErrMalformed, err)
	}
	hash := wire.RecordHash(room, sealed.Key, sealed.Act)
	if len(sealed.Key) != ed25519.PublicKeySize || verify && !ed25519.Verify(sealed.Key, hash, sealed.Signature) {
		return nil, fmt.Errorf("%w: a record with a false signature", wire.ErrMalformed)
	}
	e := &entry{hash: shortHash(hash), signer: wire.Fingerprint(sealed.Key), line: sealed.bytes()}
	if err := json.Unmarshal(sealed.Act, &e.act); err != nil {
		return nil, fmt.Errorf("%w: %w", wire.ErrMalformed, err)
	}
	e.actors = []string{e.signer}
	if !e.handedOver() {
		e.By = e.signer
		if e.Kind == KindRemoval {
			e.ID = e.hash
		}
	} else if e.From != e.signer {
		e.actors = append(e.actors, e.From)
	}
	return e, e.check()
}

// check lets a later version's kind pass: it does nothing here, but other records may name it.
func (e *entry) check() error {
	if err := e.Record.check(); err != nil && !errors.Is(err, errUnknown) {
		return err
	}
	goodMarks := e.In != "" && max(len(e.In), len(e.Mark)) <= wire.MaxMark
	goodPast := len(e.Knew) <= maxKnew && e.Order >= 0 && e.Order <= maxOrder
	goodLine := len(e.line) <= maxRecord && !bytes.ContainsRune(e.line, '\n')
	if !goodMarks || !goodPast || !goodLine || e.handedOver() && !isFingerprint(e.From) {
		return fmt.Errorf("%w: a bad signed record", wire.ErrMalformed)
	}
	return nil
}

// shortHash spells 128 bits of a hash.
func shortHash(hash []byte) string {
	return base32.StdEncoding.WithPadding(base32.NoPadding).EncodeToString(hash[:16])
}
