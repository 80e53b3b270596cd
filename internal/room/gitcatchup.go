package room

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// workTree returns the work tree that has the room's files, or nil, and what to put before the room's paths there.
// It fails if that is not at rest where the room is. A room of one text counts as in one only if its file is tracked.
func (r *Room) workTree() (view *vcs.View, above string, err error) {
	if r.only != nil && r.only.branch != nil {
		view, err = r.only.branch.look()
		if err != nil || view == nil || !r.only.branch.isTracked(view) {
			return nil, "", err
		}
		return view, "", nil
	}
	if r.home == nil || r.home.disk.Load() == nil || vcs.Find(r.home.root) == nil {
		return nil, "", nil
	}
	const anyName = "x"
	for disk := r.home.disk.Load(); ; {
		if err = disk.Steadily(func() { view, above = disk.Versioned(anyName) }); err == nil {
			return view, strings.TrimSuffix(above, anyName), nil
		} else if !errors.Is(err, folder.ErrChanged) {
			return nil, "", err
		}
	}
}

// CatchUp moves this machine's branch forwards to the latest commit that a partner has pushed, and says what it did.
// The commit comes from the branch's own remote. The room's files are left to the room, and git updates the others.
func (r *Room) CatchUp(ctx context.Context) (string, error) {
	c := r.checkouts
	c.moving.Lock()
	defer c.moving.Unlock()
	defer c.stirred.Raise()
	said, err := c.catchUp(ctx)
	if err != nil {
		return "", fmt.Errorf("cannot catch up: %w", err)
	}
	return said, nil
}

func (c *checkouts) catchUp(ctx context.Context) (string, error) {
	r := c.room
	view, above, err := r.workTree()
	switch {
	case err != nil:
		return "", err
	case view == nil || view.Repo.Tool != "git":
		return "", errors.New("the room's files are in no git repository here")
	case view.Branch == "":
		return "", errors.New("you are on no branch")
	}
	c.mu.Lock()
	people := maps.Clone(c.people)
	c.mu.Unlock()
	var ahead []gitPerson
	anyPushed := false
	for _, device := range slices.Sorted(maps.Keys(people)) {
		anyPushed = anyPushed || people[device].Pushed != ""
		if view.Lacks(people[device].Pushed) {
			ahead = append(ahead, people[device])
		}
	}
	if !anyPushed {
		return "", errors.New("no partner has pushed a commit")
	} else if len(ahead) == 0 {
		return view.Branch + " already has all that your partners have pushed", nil
	}
	to, err := furthest(ctx, view, ahead)
	if err != nil {
		return "", err
	}
	view, _, err = r.workTree()
	if err != nil || view == nil || !view.RemoteHas(to.Pushed) { // a fetch takes time
		return "", cmp.Or(err, errors.New("your branch has changed meanwhile"))
	}
	done, err := view.Advance(to.Pushed, func(path string) bool { return r.writes(view, above, path) })
	if err != nil {
		return "", err
	}
	said := fmt.Sprintf("Caught up with %s: %s is at %s", to.Name, view.Branch, vcs.Short(to.Pushed))
	if len(done.Updated) > 0 {
		said += ". Updated outside the room: " + noun.Some(done.Updated)
	}
	if len(done.Deferred) > 0 {
		said += ". Before you commit, update these with `git restore` or `git submodule update`, which may run a program: " + noun.Some(done.Deferred)
	}
	return said, nil
}

// furthest returns the partner whose commit goes furthest on the remote's copy of my branch. It fetches unless that has them all.
func furthest(ctx context.Context, view *vcs.View, ahead []gitPerson) (best gitPerson, err error) {
	if slices.ContainsFunc(ahead, func(p gitPerson) bool { return !view.RemoteHas(p.Pushed) }) {
		err = view.Fetch(ctx)
	}
	for _, p := range ahead {
		if view.RemoteHas(p.Pushed) && (best.Pushed == "" || view.Precedes(best.Pushed, p.Pushed)) {
			best = p
		}
	}
	switch first := ahead[0]; {
	case best.Pushed != "":
		return best, nil
	case err != nil:
		return best, fmt.Errorf("%w. Run `git fetch`, and try again", err)
	case first.Branch != view.Branch:
		return best, fmt.Errorf("%s pushed to %s, and you are on %s: `git switch -c %s` joins them there",
			first.Name, first.Branch, view.Branch, safetext.ShellWord(strings.TrimLeft(first.Branch, "-")))
	default:
		return best, fmt.Errorf("your remote's %s lacks %s, which %s pushed: you may push to different places", view.Branch, vcs.Short(first.Pushed), first.Name)
	}
}

// writes reports whether a file of the work tree is the room's: one that it writes here, or that it has moved or removed.
func (r *Room) writes(view *vcs.View, above, inTree string) bool {
	if r.only != nil {
		return inTree == r.only.branch.inTree(view)
	}
	path, isInside := strings.CutPrefix(inTree, above)
	if !isInside {
		return false
	}
	if want, _, present := r.at(path); present {
		return !r.withholds(want.ID) && r.whyUnshared(path, true) == nil
	}
	states, err := r.store.StatesAt(path)
	return !r.onDisk(path) && (len(states) > 0 || err != nil)
}
