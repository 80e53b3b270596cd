package room

import (
	"context"
	"errors"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

var errApart = errors.New("the rooms are apart")

// of asks the peer at a link, whose room must have this lineage.
func (s service[Q, A]) of(l *peerLink, lineage uint64, body Q) (answer A, _ error) {
	data, err := l.Ask(string(s), wire.Marshal(request[Q]{Asked: lineage, Asker: l.room.peers.mine().Lineage, Body: body}))
	if err != nil {
		return answer, err
	}
	return wire.Unmarshal[A](data)
}

// servedBy makes the channel on which peers of this lineage, viewers too, are answered.
func (s service[Q, A]) servedBy(p *roomPeers, answer func(from channel.Peer, body Q) (A, error)) channel.Service {
	isListing := string(s) == string(askCompare) || string(s) == string(askDescribe)
	return channel.Service{Name: string(s), Viewers: true, Answer: func(_ context.Context, from channel.Peer, data []byte) ([]byte, error) {
		r, err := wire.Unmarshal[request[Q]](data)
		if err != nil {
			return nil, err
		}
		// An unrelated folder gets the listing, to compare itself with, unless this one is the one to choose.
		shows := r.Asker == r.Asked
		if !shows && isListing {
			p.room.query(func(m *project.Machine) { shows = !m.Junior() })
		}
		if !shows || r.Asked == 0 || r.Asked != p.mine().Lineage {
			return nil, errApart
		}
		if r.Asker != r.Asked {
			p.room.texts.hashAll()
		}
		a, err := answer(from, r.Body)
		if err != nil {
			return nil, err
		}
		return wire.Marshal(a), nil
	}}
}

func (p *roomPeers) compare(_ channel.Peer, summaries [2][]byte) (listings [2][]byte, err error) {
	p.room.query(func(m *project.Machine) {
		for i, sums := range m.Sums() {
			if len(summaries[i]) > 0 {
				listing, failure := sums.Listing(summaries[i])
				listings[i], err = listing, errors.Join(err, failure)
			}
		}
	})
	if err != nil {
		return listings, malformed("a summary")
	}
	return listings, nil
}

func (p *roomPeers) whole(_ channel.Peer, ids fileIDs) (answer []wholeFile, _ error) {
	_ = p.room.journal.write() // it reports its own failure, and what it could not store is lacking
	for size := 0; len(answer) < len(ids) && size < pieceBytes; {
		var hash manifest.Hash
		var want manifest.File
		var isWhole, has bool
		p.room.query(func(m *project.Machine) {
			hash, isWhole, has = m.Whole(ids[len(answer)])
			want, _ = m.Manifest().File(ids[len(answer)])
		})
		var file wholeFile
		if has && !isWhole {
			file = p.room.wholeDocument(want.ID)
		} else if has {
			if packed, err := p.room.packedForPeer(hash, want.Binary); err == nil {
				file.Packed = packed
			}
		}
		answer, size = append(answer, file), size+len(file.Packed)+len(file.Document)
	}
	return answer, nil
}

func (p *roomPeers) edits(from channel.Peer, requests []editsRequest) (answers []editsAnswer, _ error) {
	if len(requests) > groupSize {
		return nil, malformed("a request for edits")
	}
	for size := 0; len(answers) < len(requests) && size < pieceBytes; {
		answer, err := p.editsOf(from, requests[len(answers)])
		if err != nil && len(requests) == 1 {
			return nil, err
		}
		for _, part := range answer.Parts {
			size += len(part)
		}
		answers, size = append(answers, answer), size+len(answer.Spelling)
	}
	_ = p.room.journal.write() // no peer gets a file's change that a kill could take; it reports its own failure
	return answers, nil
}

// editsOf does not read the lineage of a viewer.
func (p *roomPeers) editsOf(from channel.Peer, r editsRequest) (answer editsAnswer, err error) {
	f := p.room
	if f.only != nil && !from.Viewer {
		send := false
		f.only.query(func(m *doc.Machine) { _, send = m.SwapsWith(r.Lineage) })
		if !send {
			return answer, errApart
		}
	}
	var file project.File
	f.query(func(m *project.Machine) {
		if want, present := m.Manifest().File(r.ID); present && !want.Binary && !m.Withholds(r.ID) {
			file, _ = m.File(r.ID)
		}
	})
	if !file.Have {
		return answer, project.ErrNoFile
	}
	var news doc.Answer
	var now *doc.Snapshot
	loadErr := f.texts.read(r.ID, func(m *doc.Machine) {
		news, err = m.Answer(r.Note, from.Viewer)
		answer.Lineage = m.Lineage()
		if r.First {
			now = m.Snapshot()
		}
	})
	if loadErr != nil {
		return answer, loadErr
	} else if err != nil {
		return answer, errors.Join(wire.ErrMalformed, err)
	}
	if now != nil {
		answer.Spelling = f.spell(file, now.Text)
	}
	answer.Parts, err = news.Encode()
	return answer, err
}

// spell returns a text as its file here would hold it, packed, or nil if that is plain UTF-8.
func (r *Room) spell(file project.File, read func() string) []byte {
	spelt, _ := spelling(r.store, file) // without one the text is sent plain
	if r.only != nil {
		spelt = r.only.form("")
	} else if r.home != nil && file.Path != "" {
		if disk, err := r.home.reach(); err == nil {
			raw, _, readErr := disk.Read(file.Path)
			if onDisk, err := textfile.Decode(file.Path, raw, ""); readErr == nil && err == nil {
				spelt = onDisk
			}
		}
	}
	if spelt == nil || spelt.Verbatim(nil) {
		return nil
	}
	text := read()
	if next, err := spelt.With(text); err == nil && string(next.Raw) != text {
		return store.Pack(next.Raw)
	}
	return nil
}
