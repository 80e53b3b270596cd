package room

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/text/coauthor"
)

const (
	gitPersonKey    = "git:" // and a device's fingerprint
	thisDevice      = "here"
	gitPersonFormat = 1

	maxCredits  = 32
	maxMadeSent = 32
	maxMadeKept = 1024
	// madeIsNews is how long a new file is put down to its maker for peers who have yet to hear of it.
	madeIsNews = 7 * 24 * time.Hour
)

// gitPerson is what is remembered of one device, since people commit and catch up after their partners have left.
type gitPerson struct {
	Format  int               `json:"format"`
	Name    string            `json:"name"`
	Branch  string            `json:"branch,omitempty"`
	Pushed  string            `json:"pushed,omitempty"`
	Credits map[string]string `json:"credits,omitempty"`
	Made    []uint64          `json:"made,omitempty"`
	// Chosen is, for this device, the credits that were given to this room alone, and that the next start gives again.
	Chosen map[string]string `json:"chosen,omitempty"`
}

// readGitPeople passes over a record that it cannot read, which the next meeting replaces.
func readGitPeople(s *store.Store) (map[string]gitPerson, error) {
	settings, err := s.Settings(gitPersonKey)
	people := map[string]gitPerson{}
	for _, setting := range settings {
		var p gitPerson
		if json.Unmarshal(setting.Value, &p) == nil && p.Format == gitPersonFormat {
			people[strings.TrimPrefix(setting.Key, gitPersonKey)] = p
		}
	}
	return people, err
}

// withCredit leaves its argument as it is. It keeps "", which takes a credit back.
func withCredit(credits map[string]string, name, credit string) map[string]string {
	next := map[string]string{}
	maps.Copy(next, credits)
	if _, known := next[name]; known || credit != "" && len(next) < maxCredits {
		next[name] = credit
	}
	return next
}

func (p *gitPerson) hear(name string, m gitMessage) {
	p.Name, p.Credits = name, withCredit(p.Credits, name, "")
	if !m.Away {
		p.Branch, p.Pushed = m.Branch, m.Pushed
	}
	for name, credit := range m.Credits {
		p.Credits = withCredit(p.Credits, name, credit)
	}
	for _, file := range m.Made {
		if !slices.Contains(p.Made, file) {
			p.Made = append(slices.Clip(p.Made[max(0, len(p.Made)+1-maxMadeKept):]), file)
		}
	}
}

// changePerson never waits.
func (c *checkouts) changePerson(device string, change func(*gitPerson)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	p := c.people[device]
	before := settingOf(gitPersonKey+device, p)
	change(&p)
	p.Format = gitPersonFormat
	c.people[device] = p
	if now := settingOf(before.Key, p); string(now.Value) != string(before.Value) {
		c.room.journal.add(entry{work: func() error { return c.room.store.SetSetting(now.Key, now.Value) }})
	}
}

// OfferCredit gives the room the name and address that the participant chose here before, or else those of their config, if any.
func (p *Participant) OfferCredit(configured string) {
	c := p.room.checkouts
	c.mu.Lock()
	chosen, hasChosen := c.people[thisDevice].Chosen[p.name]
	c.mu.Unlock()
	if !hasChosen {
		chosen = configured
	}
	c.give(p.name, chosen)
}

// SetCredit gives the room a name and address for others' commits, or with "" takes them back. Only this machine's user has it remembered.
func (p *Participant) SetCredit(credit string, remember bool) error {
	if err := coauthor.Check(credit); err != nil {
		return fmt.Errorf("that cannot go in a commit: %w", err)
	}
	if !remember && p.name == p.room.own.name {
		return errors.New("this machine's user has the same name as you, so your text cannot be told from theirs")
	}
	c := p.room.checkouts
	c.give(p.name, credit)
	if remember {
		c.changePerson(thisDevice, func(me *gitPerson) {
			chosen := map[string]string{}
			maps.Copy(chosen, me.Chosen)
			chosen[p.name], me.Chosen = credit, chosen
		})
	}
	return nil
}

func (c *checkouts) give(name, credit string) {
	name = wire.ClipName(name)
	c.change(func(m *gitMessage) { m.Credits = withCredit(m.Credits, name, credit) })
	c.changePerson(thisDevice, func(me *gitPerson) { me.Credits = withCredit(me.Credits, name, credit) })
}

func fileNumber(id manifest.ID) uint64 { return binary.BigEndian.Uint64(id[:]) }

// madeHere lists the latest shared files that began on this disk, and that no commit here has. No site says whose their first text is.
func (r *Room) madeHere(now time.Time) (made []uint64) {
	_ = r.journal.write() // it reports its own failure
	states, _ := r.store.LatestCreated(maxMadeSent)
	view, above, err := r.workTree()
	if err != nil {
		return nil
	}
	ids := map[string]manifest.ID{}
	r.query(func(m *project.Machine) {
		for _, state := range states {
			want, present := m.Manifest().File(state.File)
			if file, _ := m.File(state.File); present && !want.Binary && file.Brought && !m.Withholds(want.ID) && now.Sub(state.Time) < madeIsNews {
				ids[above+want.Path] = want.ID
			}
		}
	})
	var committed map[string][]byte
	if view != nil {
		committed, _ = view.Repo.InCommit(slices.Collect(maps.Keys(ids))) // then none is
	}
	for path, id := range ids {
		if _, has := committed[path]; !has {
			made = append(made, fileNumber(id))
		}
	}
	slices.Sort(made)
	return made
}

// makerOf names the peer on whose disk a file began, or returns "".
func (r *Room) makerOf(id manifest.ID) string {
	c := r.checkouts
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, p := range c.people {
		if slices.Contains(p.Made, fileNumber(id)) {
			return p.Name
		}
	}
	return ""
}
