package room

import (
	"errors"
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc/sketch"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

func (p *roomPeers) describe(_ channel.Peer, r describeRequest) (answer descriptions, _ error) {
	var entries []manifest.Entry
	var texts []project.Description
	p.room.query(func(m *project.Machine) { entries, texts = m.Describe(r.IDs) })
	answer.Entries = manifest.Encode(entries...)
	for _, t := range texts {
		answer.Texts = append(answer.Texts, description{ID: t.ID, Sketch: sketch.Of(t.Version, int(r.Tries)), Text: t.Text, Seed: t.Seed})
	}
	_ = p.room.journal.writeNeeded() // no peer hears of a file that a kill could take; it reports its own failure
	return answer, nil
}

// describe returns the peer's entries and texts of these IDs. A long version comes as its difference from the one here.
func (l *peerLink) describe(lineage uint64, ids []manifest.ID) (entries []manifest.Entry, texts []project.Description, err error) {
	for batch := range slices.Chunk(ids, describeBatch) {
		for tries := uint8(0); len(batch) > 0; tries++ {
			if tries > sketch.WholeFrom {
				return nil, nil, malformed("a text's version")
			}
			answer, err := askDescribe.of(l, lineage, describeRequest{batch, tries})
			if err != nil {
				return nil, nil, err
			}
			decoded, entriesErr := manifest.Decode(answer.Entries)
			read, tooFar, textsErr := l.room.readSketches(answer.Texts)
			if err := errors.Join(entriesErr, textsErr); err != nil {
				return nil, nil, errors.Join(wire.ErrMalformed, err)
			}
			if tries == 0 {
				entries = append(entries, decoded...)
			}
			texts, batch = append(texts, read...), tooFar
		}
	}
	return entries, texts, nil
}

func (r *Room) readSketches(sketched []description) (texts []project.Description, tooFar []manifest.ID, _ error) {
	mine := make([]crdt.Version, len(sketched))
	r.query(func(m *project.Machine) {
		for i, d := range sketched {
			file, _ := m.File(d.ID)
			mine[i] = file.Version
		}
	})
	for i, d := range sketched {
		switch theirs, err := sketch.Read(d.Sketch, mine[i]); {
		case errors.Is(err, sketch.ErrTooFar):
			tooFar = append(tooFar, d.ID)
		case err != nil:
			return nil, nil, err
		default:
			texts = append(texts, project.Description{ID: d.ID, Version: theirs, Text: d.Text, Seed: d.Seed})
		}
	}
	return texts, tooFar, nil
}
