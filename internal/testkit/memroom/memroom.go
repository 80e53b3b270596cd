// Package memroom is a room in memory, for tests and benchmarks of the network.
package memroom

import (
	"bytes"
	"context"
	"crypto/sha256"
	"sync"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// The names of its channels. Each carries the crdt package's own bytes, or a hash of them.
const (
	Edits   = "edits"
	Version = "version"
	Diff    = "diff"
)

// Replica is a document that merges with any other. Set Merged before its network starts.
type Replica struct {
	Merged func(crdt.Delta) // may be nil

	mu      sync.Mutex
	doc     *crdt.Doc
	unsent  []crdt.Delta
	changed func(channel string)
	theirs  map[string][]byte       // versions, by peer
	differs map[string]pulse.Signal // by linked peer
}

// NewReplica returns an empty one. Site 0 draws a random site.
func NewReplica(site uint64) *Replica {
	return &Replica{doc: crdt.New(site), changed: func(string) {}, theirs: map[string][]byte{}, differs: map[string]pulse.Signal{}}
}

// Use calls f under the lock, and returns the edits that it made.
func (r *Replica) Use(f func(*crdt.Doc)) crdt.Delta {
	r.mu.Lock()
	defer r.mu.Unlock()
	f(r.doc)
	return r.doc.Flush()
}

func (r *Replica) String() (text string) {
	r.Use(func(doc *crdt.Doc) { text = doc.String() })
	return text
}

// Attach takes the network's Changed.
func (r *Replica) Attach(changed func(channel string)) {
	r.Use(func(*crdt.Doc) { r.changed = changed })
}

// Publish broadcasts an edit.
func (r *Replica) Publish(d crdt.Delta) {
	r.Use(func(*crdt.Doc) {
		r.unsent = append(r.unsent, d)
		r.changed(Edits)
	})
}

// Holding is for the network's Config.
func (r *Replica) Holding() (_ wire.RoomKind, empty bool) {
	r.Use(func(doc *crdt.Doc) { empty = doc.Version().Empty() })
	return wire.OneText, empty
}

// Channels is for the network's Config.
func (r *Replica) Channels() channel.Set {
	return channel.Set{
		Broadcasts: []channel.Broadcast{{Name: Edits, Take: r.take, Hear: func(_ channel.Peer, data []byte) { r.merge(data) }}},
		States:     []channel.State{{Name: Version, Direct: true, Get: r.version, Hear: r.hearVersion}},
		Services:   []channel.Service{{Name: Diff, Viewers: true, Answer: r.diff}},
		Linked:     func(l channel.Link) { go r.keepUp(l) },
		Owes:       func(p channel.Peer) bool { return !p.Viewer && !r.equals(p) },
	}
}

func (r *Replica) take() [][]byte {
	var edits []crdt.Delta
	r.Use(func(*crdt.Doc) { edits, r.unsent = r.unsent, nil })
	if len(edits) == 0 {
		return nil
	}
	data, _ := crdt.Join(edits...).MarshalBinary() // the catch-up brings what is not sent
	return [][]byte{data}
}

func (r *Replica) merge(data []byte) {
	var d crdt.Delta
	if d.UnmarshalBinary(data) != nil || d.Empty() {
		return
	}
	r.Use(func(doc *crdt.Doc) { _ = doc.Merge(d) })
	if r.Merged != nil {
		r.Merged(d)
	}
}

func (r *Replica) encodedVersion() (data []byte) {
	r.Use(func(doc *crdt.Doc) { data, _ = doc.Version().MarshalBinary() })
	return data
}

func (r *Replica) version() []byte {
	sum := sha256.Sum256(r.encodedVersion())
	return sum[:8]
}

func (r *Replica) hearVersion(from channel.Peer, version []byte) {
	r.Use(func(*crdt.Doc) {
		r.theirs[from.ID] = version
		r.differs[from.ID].Raise()
	})
}

func (r *Replica) equals(p channel.Peer) (equal bool) {
	mine := r.version()
	r.Use(func(*crdt.Doc) { equal = bytes.Equal(mine, r.theirs[p.ID]) })
	return equal
}

func (r *Replica) diff(_ context.Context, _ channel.Peer, request []byte) ([]byte, error) {
	var theirs crdt.Version
	if err := theirs.UnmarshalBinary(request); err != nil {
		return nil, wire.ErrMalformed
	}
	var d crdt.Delta
	r.Use(func(doc *crdt.Doc) { d = doc.Diff(theirs) })
	return d.MarshalBinary()
}

// keepUp asks a peer for what is lacking here, whenever its version is news and is not ours.
func (r *Replica) keepUp(l channel.Link) {
	differs := pulse.NewSignal()
	r.Use(func(*crdt.Doc) {
		r.differs[l.ID] = differs
		if r.theirs[l.ID] != nil {
			differs.Raise()
		}
	})
	for {
		select {
		case <-l.Context.Done():
			return
		case <-differs:
		}
		if r.equals(l.Peer) {
			continue
		}
		if data, err := l.Ask(Diff, r.encodedVersion()); err == nil {
			r.merge(data)
			r.Use(func(*crdt.Doc) { r.changed(Version) })
		}
	}
}
