package project

import (
	"errors"

	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
)

// Sight says how the changes that are now being found came about, which decides whether one may take others' uncommitted text.
type Sight uint8

// The kinds of Sight.
const (
	Unwatched Sight = iota // while no process ran, or the folder was away: each such change asks
	Watched                // only version control's ask
	Agreed                 // a person has taken the room along to them: none asks
)

// away is the pause of a folder that is on another branch than the room, or in a stopped rebase or merge.
type away struct {
	elsewhere *vcs.Elsewhere
	staying   bool // a person chose to leave it so
	following bool // or to take the room along, and the shell has yet to be told
	sight     Sight
}

// Switch is the last time that someone took the room along to a branch. Peers get its name only then.
type Switch struct {
	Branch string `json:"branch"`
	At     int64  `json:"at"` // in Unix milliseconds
}

const longestBranch = 100

func (m *Machine) followSwitch(p peer) {
	if p.Lineage == m.state.Lineage && p.Switch.At > m.state.Switch.At && len(p.Switch.Branch) <= longestBranch {
		m.changeState().Switch, m.state.SwitchedBy = p.Switch, p.name
		m.emit(Tell{p.name + " took the room to the branch " + p.Switch.Branch + ", so your files follow that branch now"})
	}
}

func (m *Machine) ownSwitch() Switch {
	if m.state.SwitchedBy != "" || !m.Sends() {
		return Switch{}
	}
	return m.state.Switch
}

// leader names the peer who took the room to where the folder now is, or is "".
func (m *Machine) leader() string {
	if m.elsewhere.IsSwitch() && m.elsewhere.Now.Branch == m.state.Switch.Branch {
		return m.state.SwitchedBy
	}
	return ""
}

func isElsewhere(err error) bool {
	_, is := errors.AsType[*vcs.Elsewhere](err)
	return is
}

func (m *Machine) wentElsewhere(now *vcs.Elsewhere) {
	m.staying = m.staying && now != nil && m.elsewhere != nil && now.Same(m.elsewhere)
	m.elsewhere = now
	if m.gone {
		m.sight = Unwatched
	}
}

func (e TookAlong) happen(m *Machine) error {
	m.busy, m.surveyAll = false, true
	if e.Err != nil {
		m.emit(Tell{e.Err.Error()})
		return nil
	}
	was, follows := m.elsewhere, m.leader() != ""
	m.elsewhere, m.gone, m.surveyed = nil, false, false
	if !was.IsSwitch() {
		return nil
	}
	m.changeState().SwitchedBy = ""
	if follows { // what the others have written on that branch stays
		return nil
	}
	if branch := was.Now.Branch; branch != "" && len(branch) <= longestBranch {
		m.state.Switch = Switch{branch, max(m.now.UnixMilli(), m.state.Switch.At+1)}
	}
	m.sight = Agreed
	for _, f := range m.holding(LostText, LostFile) {
		if f.Hold == LostFile {
			delete(m.missing, f.ID)
		}
		f.Hold = NotHeld
		m.askToLook(f)
	}
	return nil
}
