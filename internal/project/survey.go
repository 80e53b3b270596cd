package project

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
)

const (
	// A file that is missing may be in the middle of a save, or of a move, for this long.
	missingGrace = 600 * time.Millisecond
	soon         = 300 * time.Millisecond
	retryPause   = 2 * time.Second
	// A job holds this much at most, so that memory stays small and nothing waits long behind it. Smaller
	// ones would cost more, since IDs are random, and so each rewrites a page of the store for nearly every file.
	actFiles      = 1024
	batchFiles    = 4096
	batchBytes    = 4 << 20
	newBatchBytes = 16 << 20 // new files are compressed as they are read
)

// disk is the Machine's view of the folder on disk, and the work that is due there.
type disk struct {
	placed       map[string]*File
	strays       map[string]stray       // files that belong to no record
	held         map[string]folder.Held // what the rules keep at home
	chosen       map[string]bool        // by a person, and yet to be read
	missing      map[ID]bool            // true once confirmed, while a question waits
	refused      map[ID]refusal
	maybeWritten map[ID]PendingWrite // what the last run may have written without a record
	departed     set                 // removed from this disk, and from the room
	outgrown     set                 // too large here, by now
	doubted      map[string]uint64   // the inodes of files that putOffDoubtful has put off
	movedFrom    map[string]ID       // the paths that the room has moved files from
	formerPaths  map[string]string   // of the files that were renamed before the folder was first shared
	makingWay    map[ID]Action       // for saves under old names
	blocked      set                 // their place is taken, for now

	surveyed, gone bool
	looked         bool // a survey has had a result
	rulesUnknown   bool // and the last could not read an ignore file
	askAboutLoss   bool // all that was lost is known, so one question can cover it
	allSeen        bool // the whole folder was surveyed after the last file had been missing for a while
	graceGiven     bool // to the files in maybeWritten
	rulesMayDiffer bool
	leftDiffering  bool // a person chose to leave the files that differ as they are
	problem        error
	unasked        error // why version control gives no answer

	busy                   bool // the shell owes a result
	surveyAll, remake      bool
	toSurvey               queue[string]
	changedFiles, newFiles queue[string]
	seen                   map[string]folder.File // of the paths in those two
	toAct, toRecall        queue[ID]
	toLookUp               []Lookup
	lookedUp               map[[2]ID]bool
	acting                 int      // the actions of the job under way
	later                  []string // to survey at retryAt
	confirmAt, retryAt     time.Time
}

func newDisk(present bool) disk {
	return disk{
		placed: map[string]*File{}, strays: map[string]stray{}, held: map[string]folder.Held{}, missing: map[ID]bool{}, chosen: map[string]bool{},
		refused: map[ID]refusal{}, maybeWritten: map[ID]PendingWrite{}, doubted: map[string]uint64{}, movedFrom: map[string]ID{},
		makingWay: map[ID]Action{}, departed: set{}, outgrown: set{}, lookedUp: map[[2]ID]bool{}, blocked: set{}, seen: map[string]folder.File{}, surveyAll: present,
	}
}

// tendDisk starts the next job, if the last is done. What changed here is learnt before anything is written.
func (m *Machine) tendDisk() {
	for !m.busy {
		job, more := m.nextJob()
		if job != nil {
			m.busy = true
			m.emit(job)
		} else if !more {
			return
		}
	}
}

// nextJob may come up with nothing although there is more to try.
func (m *Machine) nextJob() (job Job, more bool) {
	switch {
	case len(m.makingWay) > 0:
		return m.nextMakeWay(), true
	case m.remake:
		return Remake{}, true
	case m.following:
		m.following = false
		return TakeAlong{m.elsewhere}, true
	case m.surveyAll:
		m.surveyAll, m.toSurvey = false, queue[string]{}
		return Survey{}, true
	case m.gone:
		return nil, false
	case m.config.OnDisk && !m.surveyed:
		return nil, false
	case m.toSurvey.len() > 0:
		paths := m.toSurvey.order
		m.toSurvey = queue[string]{}
		return Survey{paths}, true
	case m.changedFiles.len()+m.newFiles.len() > 0:
		return m.nextRead(), true
	case m.reached(m.confirmAt) && !m.allSeen: // the watcher may be late with the rest of an `rm -r`
		m.allSeen = true
		return Survey{}, true
	case m.reached(m.confirmAt):
		return m.nextConfirm(), true
	case m.adopting != nil:
		return m.prepareToAdopt(), true
	case m.toRecall.len() > 0:
		return m.nextRecall(), true
	case len(m.toLookUp) > 0:
		return m.nextLookUp(), true
	case m.reached(m.removeAt):
		m.decideRemovals()
		return nil, true
	case len(m.maybeWritten) > 0: // nothing is written a second time
	case m.toAct.len() > 0 && (m.confirmAt.IsZero() || !m.allMissing()): // a new file would hide that the folder was emptied
		return m.nextAct(), true
	}
	return nil, false
}

func (e Touched) happen(m *Machine) error {
	if !m.config.OnDisk {
		return nil
	}
	m.surveyAll = m.surveyAll || len(e.Paths) == 0
	for _, path := range e.Paths {
		m.toSurvey.add(path)
	}
	return nil
}

// surveyLater looks at a path again after a pause; "" stands for the whole folder.
func (m *Machine) surveyLater(path string, pause time.Duration) {
	m.later, m.retryAt = append(m.later, path), earlier(m.retryAt, m.now.Add(pause))
}

func (e Surveyed) happen(m *Machine) error {
	m.busy = false
	if errors.Is(e.Err, folder.ErrChanged) { // version control came in between
		m.surveyAll = true
		return nil
	}
	wasGone := m.gone
	elsewhere, _ := errors.AsType[*vcs.Elsewhere](e.Err)
	m.gone, m.following = elsewhere != nil || errors.Is(e.Err, folder.ErrGone), m.following && elsewhere != nil
	m.looked, m.rulesUnknown = m.looked || e.Err == nil || m.gone, errors.Is(e.Err, folder.ErrNoRules)
	m.wentElsewhere(elsewhere)
	m.problem = e.Err
	if e.Err != nil {
		if m.gone {
			m.problem = nil
		}
		m.surveyLater("", retryPause/2)
		return nil
	}
	covers := covering(e.Paths)
	m.noteHolds(e.Listing, covers)
	if len(e.Paths) == 0 {
		m.unasked = e.Listing.Unasked
	}
	if e.Listing.Former != nil {
		m.noteEarlyRenames(e.Listing)
	}
	if !m.surveyed || wasGone {
		m.firstSurvey(e.Listing)
	}
	listed := make(map[string]bool, len(e.Listing.Files))
	for _, file := range e.Listing.Files {
		listed[file.Path] = true
		delete(m.held, file.Path)
		m.sawFile(file)
	}
	if len(e.Paths) == 0 || slices.ContainsFunc(e.Paths, func(path string) bool { return !listed[path] }) {
		m.sawNone(e.Listing, func(path string) bool { return !listed[path] && covers(path) })
	}
	for _, f := range m.holding(LostFile) { // a drive comes back with no event
		m.surveyLater(f.Path, retryPause)
	}
	m.retryLasting()
	m.unblock()
	return nil
}

func (m *Machine) firstSurvey(listing folder.Listing) {
	m.surveyed = true
	m.finishMoves(listing)
	for _, file := range listing.Files {
		if f := m.placed[file.Path]; f != nil && (file.Size != f.Stamp.Size || file.Modified != f.Stamp.Modified) {
			f.Answer = NoChoice // it was given before a kill, about other bytes
		}
	}
	for _, id := range sortedIDs(m.files) {
		m.toReview.add(id)
	}
}

// covering returns a test for being at or under one of some paths. With none, every path passes.
func covering(paths []string) func(string) bool {
	roots := make(map[string]bool, len(paths))
	for _, path := range paths {
		roots[path] = true
	}
	return func(path string) bool {
		for len(roots) > 0 && !roots[path] {
			slash := strings.LastIndexByte(path, '/')
			if slash < 0 {
				return roots["."]
			}
			path = path[:slash]
		}
		return true
	}
}

func (m *Machine) sawFile(file folder.File) {
	f := m.placed[file.Path]
	if f == nil {
		if s, known := m.strays[file.Path]; !known || s.file != file || s.why == unreadable {
			m.seen[file.Path] = file
			m.newFiles.add(file.Path)
		}
		return
	}
	if file.Choice == folder.ByName || file.Stamp == f.Stamp {
		m.release(f.Path)
	}
	if m.Withholds(f.ID) { // it stays barred until its bytes are known to be the room's
		delete(m.missing, f.ID)
		if f.waiting == file {
			return
		}
		f.barred = cmp.Or(f.barred, folder.KeptPrivate.String())
	} else if !m.reachable(f) || f.Hold == LostFile {
		m.found(f)
	}
	if file.Stamp != f.Stamp {
		m.seen[file.Path] = file
		m.changedFiles.add(file.Path)
	}
}

func (m *Machine) isMissing(id ID) bool {
	_, is := m.missing[id]
	return is
}

// found ends a file's absence.
func (m *Machine) found(f *File) {
	delete(m.missing, f.ID)
	delete(m.outgrown, f.ID)
	f.barred, f.waiting = "", (folder.File{})
	if f.Hold == LostFile {
		f.Hold = NotHeld
	}
	m.listing++
	m.change(f)
}

// sawNone deals with what was known and was not listed.
func (m *Machine) sawNone(listing folder.Listing, absent func(path string) bool) {
	straysBefore, heldBefore := len(m.strays), maps.Clone(m.held)
	maps.DeleteFunc(m.strays, func(path string, _ stray) bool { return absent(path) })
	maps.DeleteFunc(m.held, func(path string, _ folder.Held) bool { return absent(path) })
	maps.DeleteFunc(m.chosen, func(path string, _ bool) bool { return listing.Holds(path) })
	for _, held := range listing.Held {
		m.held[held.Path] = held
	}
	if len(m.strays) != straysBefore || !maps.Equal(m.held, heldBefore) {
		m.listing++
	}
	var gone, barred []string
	for path, f := range m.placed {
		if !f.unmade() && absent(path) { // a torn file is wanted too, but has been there
			gone = append(gone, path)
		}
	}
	slices.Sort(gone)
	for _, path := range gone {
		f := m.placed[path]
		if held, isHeld := m.heldAt(path); isHeld { // not shared any more from here, but not removed for the others
			if f.barred == "" {
				barred = append(barred, path)
			}
			if !m.missing[f.ID] { // it may have seemed missing a moment ago
				delete(m.missing, f.ID)
			}
			m.bar(f, held.Cause)
		} else if !m.isMissing(f.ID) {
			f.barred, m.missing[f.ID], m.confirmAt, m.allSeen = "", false, m.now.Add(missingGrace), false
		}
	}
	if len(barred) > 0 {
		held, _ := m.heldAt(barred[0])
		m.emit(Tell{fmt.Sprintf("%s is no longer kept in step: %s%s", barred[0], held.Cause, likewise(len(barred)-1))})
	}
	if len(gone) > len(barred) {
		inodes := map[uint64]folder.Stamp{}
		for id := range m.missing {
			inodes[m.files[id].Stamp.Inode] = m.files[id].Stamp
		}
		m.readStraysAgain(func(s stray) bool { return s.why == waiting && inodes[s.file.Inode].MovedTo(s.file.Stamp) })
		m.compareFreshFiles()
	}
}

func likewise(more int) string {
	if more == 0 {
		return ""
	}
	return fmt.Sprintf(" (likewise %d more)", more)
}

func (m *Machine) heldAt(path string) (folder.Held, bool) {
	for {
		held, isHeld := m.held[path]
		slash := strings.LastIndexByte(path, '/')
		if isHeld || slash < 0 {
			return held, isHeld
		}
		path = path[:slash]
	}
}

func (m *Machine) scanned() bool {
	return m.surveyed && !m.busy && !m.surveyAll && m.newFiles.len()+m.toSurvey.len() == 0
}

// finishScan notes when every file that was found has been read.
func (m *Machine) finishScan() {
	if !m.scanned() {
		return
	}
	m.endEmptied()
	if m.changedFiles.len() == 0 {
		m.endRecovery()
	}
	if !m.state.Offered && !m.asksBeforeFirstShare() {
		m.changeState().Offered = true
		m.tellOffer()
	}
	if m.state.Binding && !m.hasStray(awaitsContent) {
		m.changeState().Binding = false
	}
}

func (m *Machine) tellOffer() {
	offer := TellOffer{Files: len(m.placed)}
	for _, f := range m.placed {
		offer.Bytes += f.Stamp.Size
	}
	if offer.Files > 0 && !m.state.Joining {
		m.emit(offer)
	}
}

func (m *Machine) place(f *File, file folder.File, hash Hash) {
	delete(m.placed, f.Path)
	delete(m.strays, file.Path)
	delete(m.chosen, file.Path)
	m.release(file.Path)
	m.forgetEarlyRename(file.Path)
	delete(m.refused, f.ID)
	f.takenIn = f.TakenIn().UnixNano()
	f.Path, f.Stamp, f.Hash, f.Executable = file.Path, file.Stamp, hash, file.Executable
	m.placed[f.Path] = f
	m.found(f)
}

func (m *Machine) unplace(f *File) {
	delete(m.placed, f.Path)
	delete(m.refused, f.ID)
	f.DiskFile, f.asked = DiskFile{}, false
	m.found(f)
	m.unblock()
}

func (Rehomed) happen(m *Machine) error {
	for _, id := range sortedIDs(m.files) {
		if f := m.files[id]; f.Path != "" || f.Hash != (Hash{}) {
			m.unplace(f)
		}
	}
	m.disk, m.away = newDisk(true), away{}
	m.store.DropBases, m.changeState().Binding = true, true
	return nil
}

func (e Remade) happen(m *Machine) error {
	m.busy, m.remake = false, false
	if e.Err != nil {
		m.emit(Tell{e.Err.Error()})
		return nil
	}
	return Rehomed{}.happen(m)
}
