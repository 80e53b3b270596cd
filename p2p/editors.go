package p2p

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/network/docnet"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// outsideEditors is the editors, such as Neovim, that take part through one person's process.
type outsideEditors struct {
	stamp uint64
	heard []wire.Editor
	peers []session.Peer // made anew only when heard changes, so that comparing them tells whether to draw again
}

func (f *folder) SetEditors(editors []docnet.Editor) {
	list := make([]wire.Editor, min(len(editors), wire.MaxEditors))
	for i := range list {
		e := editors[i]
		list[i] = wire.Editor{ID: e.ID, Name: wire.ClipName(e.Name), Place: e.Doc}
		for _, c := range e.Cursors {
			head, tail := encodeCursor(c)
			longer, fits := wire.AppendCursor(list[i].Cursors, head, tail)
			if head == nil || !fits || len(longer) > wire.MaxEditorCursors {
				break
			}
			list[i].Cursors = longer
		}
	}
	f.node.outbox.setEditors(list)
}

func (f *folder) NameSite(site uint64) {
	f.node.roster.NameSite(site, f.node.cfg.Name)
	f.node.revised.Raise()
}

func (f *folder) hearEditors(p *person, u wire.Update) {
	old := p.editors
	if u.Stamp <= old.stamp {
		return
	}
	p.editors.stamp = u.Stamp
	if slices.EqualFunc(old.heard, u.Editors, sameEditor) {
		return
	}
	p.editors.heard, p.editors.peers = u.Editors, nil
	for _, e := range u.Editors {
		peer, place := session.Peer{ID: fmt.Sprint(p.id, "/", e.ID), Name: e.Name}, docnet.Place{Doc: e.Place}
		for head, tail := range wire.Cursors(e.Cursors) {
			if cursor, err := decodeCursor(head, tail); err == nil {
				place.Cursors = append(place.Cursors, cursor)
			}
		}
		if len(place.Cursors) > 0 {
			peer.Cursor, peer.More = &place.Cursors[0], place.Cursors[1:]
		}
		f.places.Store(peer.ID, place)
		p.editors.peers = append(p.editors.peers, peer)
	}
	f.forgetPlaces(slices.DeleteFunc(old.peers, func(was session.Peer) bool {
		return slices.ContainsFunc(p.editors.peers, func(is session.Peer) bool { return is.ID == was.ID })
	}))
}

func (f *folder) forgetPlaces(peers []session.Peer) {
	for _, peer := range peers {
		f.places.Delete(peer.ID)
	}
}

func sameEditor(a, b wire.Editor) bool {
	return a.ID == b.ID && a.Name == b.Name && a.Place == b.Place && bytes.Equal(a.Cursors, b.Cursors)
}

// appendTo lists the editors with the device, role and route of their process.
func (o *outsideEditors) appendTo(peers []session.Peer, process session.Peer) []session.Peer {
	if process.Apart {
		return peers
	}
	for _, editor := range o.peers {
		shown := process
		shown.ID, shown.Name, shown.Cursor, shown.More = editor.ID, editor.Name, editor.Cursor, editor.More
		peers = append(peers, shown)
	}
	return peers
}
