package relay

import (
	"encoding/json"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	meetProtocol = "/esbt-edit/meet/1"

	kindRequest wire.Kind = 'Q'
	kindReply   wire.Kind = 'S'
	maxRequest            = 1 << 10
	maxReply              = 32 << 10

	// An editor sends a request this often, which also keeps its router's port open.
	pingEvery = 2 * time.Second
	// It gives up on a silent relay sooner than the relay gives up on it.
	relaySilence  = 5 * time.Second
	editorSilence = 10 * time.Second
)

// request is what an editor sends on its meeting stream. An empty one is a ping.
type request struct {
	Secret []byte   `json:"secret,omitempty"` // in the first
	Pass   []byte   `json:"pass,omitempty"`   // likewise, if the secret is only for the room with this tag
	Tags   [][]byte `json:"tags,omitempty"`   // in the first, and when they change
	Door   bool     `json:"door,omitempty"`   // in the first: it waits for guests, and is no peer
}

// reply answers each request, and also comes unasked when Peers has changed.
type reply struct {
	Refused refusal        `json:"refused,omitempty"`
	Seen    netip.AddrPort `json:"seen,omitzero"`     // where the editor's packets come from
	Peers   []Peer         `json:"peers,omitzero"`    // all who share a tag with it; nil if as before
	HostKey []byte         `json:"hostKey,omitempty"` // to a Door: the Ed25519 key that ssh is shown
}

// Peer is another editor of the room, by the relay's word.
type Peer struct {
	ID peer.ID    `json:"id"`
	IP netip.Addr `json:"ip"`
}

// refusal is why a relay does not serve an editor.
type refusal string

const (
	wrongSecret    refusal = "secret"
	tooManyRooms   refusal = "rooms"
	tooManyEditors refusal = "connections"
	tooManyHere    refusal = "address"
	roomIsFull     refusal = "room"
	noGuests       refusal = "guests" // which a relay of an earlier release cannot say itself
)

// Error follows "the relay at HOST:PORT". It never repeats the relay's own words.
func (r refusal) Error() string {
	switch r {
	case wrongSecret:
		return "refuses the secret in its address: ask for the address again, or have the relay upgraded"
	case tooManyRooms:
		return "is full: it has reached its limit of rooms"
	case tooManyEditors:
		return "is full: it has reached its limit of connections"
	case tooManyHere:
		return "has reached its limit of connections from this network"
	case roomIsFull:
		return "has reached its limit of editors in one room"
	case noGuests:
		return "is too old to pass guests on: have it upgraded"
	}
	return "refuses this editor, for a reason that only a newer esbt-edit knows"
}

func (r request) write(w io.Writer) error { return writeJSON(w, kindRequest, r) }
func (r reply) write(w io.Writer) error   { return writeJSON(w, kindReply, r) }

func writeJSON[M request | reply](w io.Writer, kind wire.Kind, m M) error {
	body, err := json.Marshal(m)
	if err == nil {
		_, err = w.Write(wire.Frame{Kind: kind, Body: body}.Bytes())
	}
	return err
}

func readRequest(from io.Reader) (request, error) {
	r, err := readJSON[request](from, kindRequest, maxRequest)
	if len(r.Tags) > maxKeys || len(r.Pass) != 0 && len(r.Pass) != tagBytes || slices.ContainsFunc(r.Tags, func(tag []byte) bool { return len(tag) != tagBytes }) {
		return request{}, fmt.Errorf("%w: too many tags, or one of the wrong length", wire.ErrMalformed)
	}
	return r, err
}

func readReply(from io.Reader) (reply, error) {
	r, err := readJSON[reply](from, kindReply, maxReply)
	if len(r.Peers) > MaxRoomSize || slices.ContainsFunc(r.Peers, func(p Peer) bool { return p.ID == "" || !p.IP.IsValid() }) {
		return reply{}, fmt.Errorf("%w: too many peers, or one without an ID or IP", wire.ErrMalformed)
	}
	return r, err
}

func readJSON[M request | reply](from io.Reader, kind wire.Kind, limit int) (m M, err error) {
	f, err := wire.ReadFrame(from, func() int { return limit })
	if err != nil {
		return m, err
	}
	if f.Kind != kind || json.Unmarshal(f.Body, &m) != nil {
		return *new(M), fmt.Errorf("%w: not a message of the meeting service", wire.ErrMalformed)
	}
	return m, nil
}
