package roster

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	// Peers can add this many bytes of records of each kind, and no more.
	maxBytesPerKind = 4 << 20
	// Past that, each member may still hand over this many removals, so that a flood cannot keep its sender in.
	spareRemovals = 64
	batchBytes    = 64 << 10
)

// Audience is who is at the other end of a link.
type Audience int

// The audiences. All are sent the names of authors.
const (
	ToGuest  Audience = iota
	ToViewer          // also the signed records, but for invites
	ToMember          // also the invites
)

// Feed is how much of the roster one link has been sent. Its zero value is nothing.
type Feed struct {
	next int // in the log
}

// Export returns, one a line, the next batch of records for a peer, or nil. It returns nil too unless
// Len is still judged, so that a device is never sent the removal that is about to close its link.
func (r *Roster) Export(feed *Feed, to Audience, judged int) (batch []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if judged != len(r.log) {
		return nil
	}
	for ; feed.next < judged && len(batch) < batchBytes; feed.next++ {
		item := r.log[feed.next]
		if item.kind == KindAuthor || item.signed && (to == ToMember || to == ToViewer && item.kind != KindInvite) {
			batch = append(append(batch, item.line...), '\n')
		}
	}
	return batch
}

// Import adds a batch from a device, which may only name authors unless it is a member.
// One forged or malformed record refuses the whole batch.
func (r *Roster) Import(batch []byte, from string, member bool) error {
	if len(batch) > batchBytes+2*maxRecord {
		return fmt.Errorf("%w: %d bytes of records", wire.ErrMalformed, len(batch))
	}
	got, err := r.parse(slices.Collect(bytes.SplitSeq(batch, []byte("\n"))), true)
	if err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, p := range got {
		switch {
		case p.signed != nil:
			if member && r.hasRoomFor(p.signed.Kind, from) {
				r.keep(p.signed)
			}
		case p.record.Kind == KindAuthor:
			if r.hasRoomFor(KindAuthor, from) {
				r.keepUnsigned(p.record)
			}
		}
	}
	return nil
}

func (r *Roster) hasRoomFor(kind Kind, from string) bool {
	if r.size[budgetOf(kind)] < maxBytesPerKind {
		return true
	}
	if kind == KindRemoval && r.spared[from] < spareRemovals {
		r.spared[from]++
		return true
	}
	return false
}

// budgetOf has the kinds of later versions share one budget.
func budgetOf(kind Kind) Kind {
	if kind == KindMember || kind == KindRemoval || kind == KindInvite || kind == KindAuthor {
		return kind
	}
	return kindCopy
}

// parsed is a signed record, or else an unsigned one.
type parsed struct {
	signed *entry
	record Record
}

// parse reads the lines that are not known yet. A peer's are verified; the store's are passed over if damaged.
func (r *Roster) parse(lines [][]byte, fromPeer bool) (got []parsed, err error) {
	r.mu.Lock()
	lines = slices.DeleteFunc(lines, func(line []byte) bool { return len(line) == 0 || r.known[string(line)] })
	r.mu.Unlock()
	for _, line := range lines {
		var p parsed
		p.record, err = parseRecord(line)
		if errors.Is(err, errSigned) {
			p.signed, err = parseSigned(r.room, line, fromPeer)
		}
		if fromPeer && errors.Is(err, wire.ErrMalformed) {
			return nil, err
		}
		if err == nil {
			got = append(got, p)
		}
	}
	return got, nil
}
