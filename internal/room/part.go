package room

import (
	"errors"

	"github.com/esbt-edit/esbt-edit/internal/network/channel"
)

// A part is something that a room does besides its files, such as its remarks.
type part interface {
	// addChannels comes before the network starts.
	addChannels(*channel.Set)
	// close comes first when the room closes, while the network and the store are still open.
	close() error
}

// newParts makes each part, once the room has loaded.
var newParts = []func(*Folder) (part, error){newAttention, newCheckouts, newMissed, newRoomRemarks, newTerminals}

// partOf returns a room's part of one type.
func partOf[P part](f *Folder) P {
	for _, p := range f.parts {
		if found, ok := p.(P); ok {
			return found
		}
	}
	panic("a part is missing from newParts")
}

func (f *Folder) startParts() error {
	for _, newPart := range newParts {
		p, err := newPart(f)
		if err != nil {
			return err
		}
		f.parts = append(f.parts, p)
	}
	return nil
}

func (f *Folder) closeParts() (err error) {
	for _, p := range f.parts {
		err = errors.Join(err, p.close())
	}
	return err
}
