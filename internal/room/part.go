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
func (f *Folder) startParts() (err error) {
	f.attention = &attention{folder: f, theirs: map[string][]gaze{}}
	if f.checkouts, err = newCheckouts(f); err != nil {
		return err
	}
	if f.missed, err = newMissed(f); err != nil {
		return err
	}
	if f.remarks, err = newRoomRemarks(f); err != nil {
		return err
	}
	f.terminals = terminals.New(terminals.Options{
		DataDir: f.options.DataDir, Name: f.options.Network.Name, Send: f.send, Flush: f.writeAll, Viewer: f.texts.viewer.Load,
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
