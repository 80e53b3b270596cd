package room

import (
	"context"
	"encoding/binary"
	"errors"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// offer answers with the offer's ID, and then a field for each text: its file's ID and its UTF-8.
func (p *folderPeers) offer() (answer message) {
	p.folder.query(func(m *project.Machine) {
		offer, texts := m.Offer()
		answer = message{binary.BigEndian.AppendUint64(nil, offer)}
		for id, text := range texts {
			if !m.Withholds(id) {
				answer = append(answer, append(id[:], text...))
			}
		}
	})
	return answer
}

func (l *folderLink) fetchOfferedTexts(lineage uint64) error {
	answer, err := l.ask(l.ctx, askOffer, lineage, message{nil}, 1)
	if err != nil {
		return err
	} else if len(answer[0]) != 8 {
		return malformed("an offer")
	}
	made := project.OfferMade{Peer: l.peer.ID, ID: binary.BigEndian.Uint64(answer[0]), Texts: map[manifest.ID]string{}}
	for _, field := range answer[1:] {
		const idBytes = len(manifest.ID{})
		if len(field) < idBytes || !utf8.Valid(field[idBytes:]) {
			return malformed("an offered text")
		}
		made.Texts[manifest.ID(field)] = string(field[idBytes:])
	}
	l.folder.tell(made)
	return nil
}

func (f *Folder) takeOffer(offer project.TakeOffer) {
	f.begin(func(context.Context) {
		var err error
		for id, text := range offer.Texts {
			err = errors.Join(err, f.rewrite(id, text, doc.Reason("took a peer's version")))
		}
		f.warn(err)
	})
}
