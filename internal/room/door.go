package room

import (
	"errors"
	"path/filepath"

	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/p2p"
)

func (r *Room) door() (p2p.Door, error) {
	if err := r.awaitJoin(); err != nil {
		return nil, err
	}
	door, isReal := r.node.(p2p.Door)
	if !isReal {
		return nil, errors.New("this network has no invites")
	}
	return door, nil
}

// Offer makes an invite of any kind.
func (r *Room) Offer(terms session.Terms) (session.Invitation, error) {
	door, err := r.door()
	if err != nil {
		return session.Invitation{}, err
	}
	made, err := door.Offer(p2p.Terms(terms), Origins(r.options.Dir))
	return session.Invitation(made), err
}

// SetRelay has the room use the relay at this address from now on, or with "off" none.
func (r *Room) SetRelay(address string) error {
	door, err := r.door()
	if err != nil {
		return err
	}
	return door.SetRelay(address)
}

// Reach says how people beyond the LAN get here.
func (r *Room) Reach() session.Reach {
	if door, isReal := r.network().(p2p.Door); isReal {
		return session.Reach(door.Reach())
	}
	return session.Reach{}
}

// Invite returns the command that joins this room from another machine.
func (r *Room) Invite() (string, error) {
	made, err := r.Offer(session.Terms{})
	return made.Command, err
}

// InviteViewer is Invite for a machine that may watch, but not edit.
func (r *Room) InviteViewer() (string, error) {
	made, err := r.Offer(session.Terms{View: true})
	return made.Command, err
}

// Origins lists what a folder has in common with the same folder of another clone. It is nil outside a repository.
func Origins(dir string) (origins []string) {
	if dir == "" {
		return nil
	}
	root, err := canonicalPath(dir)
	if err != nil {
		return nil
	}
	repo := vcs.Find(root)
	if repo == nil {
		return nil
	}
	inside, _ := filepath.Rel(repo.Root, root) // both are absolute
	for _, origin := range repo.Origins() {
		origins = append(origins, origin+" "+filepath.ToSlash(inside))
	}
	return origins
}
