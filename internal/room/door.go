package room

import (
	"path/filepath"

	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// Offer makes an invite of any kind.
func (r *Room) Offer(terms session.Terms) (session.Invitation, error) {
	if err := r.awaitJoin(); err != nil {
		return session.Invitation{}, err
	}
	return r.node.Offer(terms, Origins(r.options.Dir))
}

// SetRelay has the room use the relay at this address from now on, or with "off" none.
func (r *Room) SetRelay(address string) error {
	if err := r.awaitJoin(); err != nil {
		return err
	}
	return r.node.SetRelay(address)
}

// Reach says how people beyond the LAN get here.
func (r *Room) Reach() session.Reach {
	if node := r.network(); node != nil {
		return node.Reach()
	}
	return session.Reach{}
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
