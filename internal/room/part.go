package room

import (
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/room/terminals"
)

// parts is what a room does besides its files.
type parts struct {
	attention *attention
	checkouts *checkouts
	missed    *missed
	remarks   *roomRemarks
	terminals *terminals.Hub // nil until all have started
}

// startParts comes once the room has loaded.
func (r *Room) startParts() (err error) {
	r.attention = &attention{room: r, theirs: map[string][]gaze{}}
	if r.checkouts, err = newCheckouts(r); err != nil {
		return err
	}
	if r.missed, err = newMissed(r); err != nil {
		return err
	}
	if r.remarks, err = newRoomRemarks(r); err != nil {
		return err
	}
	r.terminals = terminals.New(terminals.Options{
		DataDir: r.options.DataDir, Name: r.options.Network.Name, Send: r.send, Flush: r.writeAll, Viewer: r.texts.viewer.Load,
	})
	return nil
}

// connectParts adds their channels, before the network starts.
func (p *parts) connectParts(set channel.Set) channel.Set {
	p.attention.addChannels(&set)
	p.checkouts.addChannels(&set)
	p.remarks.addChannels(&set)
	p.missed.linked = true
	return p.terminals.AddTo(set)
}

// closeParts comes first when the room closes, while the network and the store are still open.
func (p *parts) closeParts() {
	if p.terminals == nil {
		return
	}
	p.checkouts.stop()
	p.missed.close()
	p.remarks.close()
	p.terminals.Close()
}
