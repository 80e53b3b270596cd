package carry

import (
	"cmp"
	"crypto/sha256"
	"encoding/base32"
	"encoding/json"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// The kinds of record that were about the list.
const (
	kindMember  = "member"  // Device is let in, despite the removals in After
	kindRemoval = "removal" // Device is shut out, or with View demoted
	kindInvite  = "invite"  // Secret admits until Time, while After lists every removal
	kindCopy    = "copy"    // Device's copy with this Mark belongs to the room
)

// record is a line of format 1, or the act within one of format 2.
type record struct {
	Format  int  `json:"v"`
	Derived bool // it only repeats a signed one
	Key     []byte
	Act     json.RawMessage

	Kind             string
	ID               string // of a removal; or a copy's mark, in its device's first record
	Device, Name, By string
	How              member.How
	Time             int64
	Secret           []byte
	After            []string
	Scope            struct { // of a yes
		View bool
		Mark string // of the room that the person was shown
		Ours struct {
			Text    bool
			Members int
		}
	}

	In, Mark    string // the marks of the signer's copy, and of Device's
	Knew        []string
	Order       int64 // Unix milliseconds, but later than all that it knew
	View, Joins bool  // Joins: the signer came to Device's room
	Uses        int
	Invite      string
	From        string // the device that held this in format 1
	Spent       bool   // a removal that was lifted by then
}

// roomCopy is one device's copy of a room. A device may have had several rooms of one name.
type roomCopy struct{ Device, Mark string }

// entry is a record about the list.
type entry struct {
	record
	hash   string
	signer string
	actors []string // the signer, and whoever handed the record over: it counts only if both may act

	index int      // in the history
	past  *big.Int // a bit for each entry that it knew
}

func (e *entry) knew(other *entry) bool { return e.past.Bit(other.index) == 1 }

func (e *entry) copy() roomCopy { return roomCopy{e.signer, e.In} }

func (e *entry) handedOver() bool { return e.From != "" }

func (r record) bySelf() bool { return r.Kind == kindMember && r.How == member.BySelf }

// gist is what a record of format 1 and its signed copy have in common.
func (r record) gist() string {
	return fmt.Sprintf("%q %d", []string{r.Kind, r.Device, r.ID, r.Name, r.By, string(r.How), string(r.Secret)}, r.Time)
}

// mark returns the mark in a device's record about itself. Format 1 has none, and the record stands for one.
func (r record) mark() string {
	if r.ID != "" {
		return r.ID
	}
	sum := sha256.Sum256(fmt.Append(nil, r.Device, r.Time))
	return shortHash(sum[:])
}

func shortHash(hash []byte) string {
	return base32.StdEncoding.WithPadding(base32.NoPadding).EncodeToString(hash[:16])
}

// history is what a store holds in formats 1 and 2.
type history struct {
	entries  []*entry
	byHash   map[string]*entry
	byDevice map[string][]*entry // whom they are about
	byActor  map[string][]*entry
	removals []*entry

	own     roomCopy
	notes   []record
	answers map[string]record // the last yes or no to each device, unless it was used
}

// read passes over what is damaged. Signatures were verified on their way into the store.
func read(lines [][]byte, room wire.Room, self string) *history {
	h := &history{
		byHash: map[string]*entry{}, byDevice: map[string][]*entry{}, byActor: map[string][]*entry{},
		own: roomCopy{Device: self}, answers: map[string]record{},
	}
	var unsigned []record
	for _, line := range lines {
		var r record
		switch {
		case json.Unmarshal(line, &r) != nil || r.Derived:
		case r.Format == 2:
			h.addSigned(r, room)
		case r.Format != 1:
		case r.Kind == kindMember || r.Kind == kindRemoval || r.Kind == kindInvite:
			unsigned = append(unsigned, r)
		case r.Kind == "mark" && h.own.Mark == "":
			h.own.Mark = r.ID
		case r.Kind == "welcome" || r.Kind == "refusal":
			h.answers[r.Device] = r
		default:
			h.notes = append(h.notes, r)
		}
	}
	if h.own.Mark == "" {
		h.own.Mark = "unmarked"
	}
	h.addUnsigned(unsigned)
	for _, e := range h.entries {
		h.trace(e)
	}
	return h
}

func (h *history) addSigned(sealed record, room wire.Room) {
	e := &entry{hash: shortHash(wire.RecordHash(room, sealed.Key, sealed.Act)), signer: wire.Fingerprint(sealed.Key)}
	if json.Unmarshal(sealed.Act, &e.record) != nil {
		return
	}
	if !e.handedOver() {
		e.By = e.signer
	}
	if !e.handedOver() && e.Kind == kindRemoval {
		e.ID = e.hash
	}
	if e.copy() == h.own && !e.handedOver() && e.Kind != kindRemoval {
		delete(h.answers, e.Device)
	}
	h.add(e)
}

// addUnsigned takes the records of format 1 as this device's word, unless they have a signed copy.
func (h *history) addUnsigned(records []record) {
	signed := map[string]bool{}
	var knew []string
	for _, e := range h.entries {
		signed[e.gist()] = true
		knew = append(knew, e.hash)
	}
	for i, r := range records {
		standsForVoid := r.Kind == kindRemoval && strings.HasPrefix(r.ID, "void-")
		if signed[r.gist()] || standsForVoid {
			continue
		}
		lifts := func(other record) bool { return other.Device == r.Device && slices.Contains(other.After, r.ID) }
		r.In, r.From, r.Knew, r.Order = h.own.Mark, h.own.Device, knew, r.Time*1000
		r.Spent = r.Kind == kindRemoval && slices.ContainsFunc(records, lifts)
		knew = []string{fmt.Sprint("unsigned ", i)}
		h.add(&entry{record: r, hash: knew[0], signer: h.own.Device})
	}
}

func (h *history) add(e *entry) {
	if h.byHash[e.hash] != nil {
		return
	}
	e.index, e.actors = len(h.entries), []string{e.signer}
	if e.handedOver() && e.From != e.signer {
		e.actors = append(e.actors, e.From)
	}
	h.entries = append(h.entries, e)
	h.byHash[e.hash] = e
	if e.Kind == kindMember || e.Kind == kindRemoval || e.Kind == kindCopy {
		h.byDevice[e.Device] = append(h.byDevice[e.Device], e)
	}
	if e.Kind == kindRemoval {
		h.removals = append(h.removals, e)
	}
	for _, actor := range e.actors {
		h.byActor[actor] = append(h.byActor[actor], e)
	}
}

func (h *history) trace(e *entry) {
	if e.past != nil {
		return
	}
	e.past = new(big.Int)
	for _, hash := range e.Knew {
		if parent := h.byHash[hash]; parent != nil && (parent.Kind != kindInvite || parent.handedOver()) {
			h.trace(parent)
			e.past.SetBit(e.past.Or(e.past, parent.past), parent.index, 1)
		}
	}
}

// earlier orders records alike in every store, whoever signed its copy of them.
func earlier(a, b *entry) int {
	return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.Order, b.Order), cmp.Compare(a.gist(), b.gist()))
}

// set holds some of a history's entries.
type set []bool

func (h *history) newSet() set { return make(set, len(h.entries)) }

func (s set) has(e *entry) bool { return s[e.index] }
