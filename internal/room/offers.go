package room

import (
	"context"
	"errors"

	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

func (p *roomPeers) offer(channel.Peer, struct{}) (answer offerAnswer, _ error) {
	p.room.query(func(m *project.Machine) {
		var texts map[manifest.ID]string
		answer.ID, texts = m.Offer()
		for id, text := range texts {
			if !m.Withholds(id) {
				answer.Texts = append(answer.Texts, offeredText{id, text})
			}
		}
	})
	return answer, nil
}

func (l *peerLink) fetchOfferedTexts(lineage uint64) error {
	answer, err := askOffer.of(l, lineage, struct{}{})
	if err != nil {
		return err
	}
	made := project.OfferMade{Peer: l.ID, ID: answer.ID, Texts: map[manifest.ID]string{}}
	for _, offered := range answer.Texts {
		made.Texts[offered.ID] = offered.Text
	}
	l.room.tell(made)
	return nil
}

func (r *Room) takeOffer(offer project.TakeOffer) {
	r.begin(func(context.Context) {
		var err error
		for id, text := range offer.Texts {
			err = errors.Join(err, r.rewrite(id, text, doc.Reason("took a peer's version")))
		}
		r.warn(err)
	})
}
