package room

import (
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// A large binary travels in two steps. The answer to askWhole has its outline: the hashes of its chunks, and none
// of their bytes. The asker takes those that its own store has, and asks for the rest by their places in that file.

// chunksPerAsk is about a piece's worth. One ask covers files until it has so many chunks.
const chunksPerAsk = 16

// packedForPeer returns a file that a peer may have, or its outline.
func (r *Room) packedForPeer(hash manifest.Hash, mayOutline bool) ([]byte, error) {
	if mayOutline {
		if chunks, err := r.store.Chunks(hash, func(int) bool { return false }); err != nil || chunks != nil {
			return store.Join(chunks), err
		}
	}
	return r.store.Packed(hash)
}

// chunks answers only for the present version of a file that askWhole would send.
func (p *roomPeers) chunks(_ channel.Peer, wanted []chunksRequest) ([][]byte, error) {
	if len(wanted) > chunksPerAsk {
		return nil, malformed("a request for too many files")
	}
	answer, size := make([][]byte, len(wanted)), 0
	for i, w := range wanted {
		var hash manifest.Hash
		var isWhole bool
		p.room.query(func(m *project.Machine) { hash, isWhole, _ = m.Whole(w.ID) })
		if !isWhole || size > project.MaxBinary {
			continue
		}
		chunks, err := p.room.store.Chunks(hash, func(place int) bool { return place < len(w.Lacks) && w.Lacks[place] })
		if err == nil && chunks != nil {
			answer[i] = store.Join(chunks)
		}
		size += len(answer[i])
	}
	return answer, nil
}

// outline is a large binary on its way here.
type outline struct {
	id     manifest.ID
	chunks []store.Chunk
}

func isLacking(c store.Chunk) bool { return c.Packed == nil }

// outlineIn reports whether a file was sent as an outline. Only a binary's is taken, since only its hash is known
// beforehand: a text could be put together from chunks of this device's history, and would then be shared.
func (r *Room) outlineIn(id manifest.ID, packed []byte) (outline, bool) {
	chunks, _ := store.Split(packed) // unpack meets the same fault
	if !slices.ContainsFunc(chunks, isLacking) {
		return outline{}, false
	}
	want, _ := r.entryOf(id)
	return outline{id, chunks}, want.Binary
}

func (l *peerLink) fetchOutlined(lineage uint64, outlines []outline) error {
	for len(outlines) > 0 {
		n := 0
		for chunks := 0; n < len(outlines) && chunks < chunksPerAsk; n++ {
			chunks += len(outlines[n].chunks)
		}
		if err := l.fetchChunks(lineage, outlines[:n]); err != nil {
			return err
		}
		clear(outlines[:n])
		outlines = outlines[n:]
		l.report()
	}
	return nil
}

// fetchChunks passes over a file that has changed there meanwhile. Its new entry brings another fetch.
func (l *peerLink) fetchChunks(lineage uint64, outlines []outline) error {
	r := l.room
	if err := r.journal.write(); err != nil { // nothing more is fetched than the store can take
		return err
	}
	wanted := make([]chunksRequest, len(outlines))
	for i, o := range outlines {
		if err := r.store.Fill(o.chunks); err != nil {
			return err
		}
		wanted[i].ID = o.id
		for _, c := range o.chunks {
			wanted[i].Lacks = append(wanted[i].Lacks, isLacking(c))
		}
	}
	answer, err := askChunks.of(l, lineage, wanted)
	if err != nil {
		return err
	} else if len(answer) != len(outlines) {
		return malformed("an answer of chunks")
	}
	for i, o := range outlines {
		sent, err := store.Split(answer[i])
		if err != nil {
			return malformed("a file's chunks")
		}
		for place, c := range sent[:min(len(sent), len(o.chunks))] {
			if mine := &o.chunks[place]; isLacking(*mine) && mine.Hash == c.Hash {
				mine.Packed = c.Packed
			}
		}
		if slices.ContainsFunc(o.chunks, isLacking) {
			continue
		}
		content, err := unpack(store.Join(o.chunks))
		if err != nil {
			return err
		}
		r.tell(project.Arrived{Lineage: lineage, Arrivals: []project.Arrival{{ID: o.id, Content: content}}})
		r.peers.wave.add(o.id)
	}
	return nil
}
