package room

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// work does the machine's jobs, one at a time.
func (r *Room) work(ctx context.Context) {
	watching := false
	for {
		select {
		case <-ctx.Done():
			return
		case job := <-r.jobs:
			// No backlog grows in memory while the store fails.
			for r.storeBefore(job) != nil && ctx.Err() == nil {
				time.Sleep(retryPause / 4)
			}
			if r.home != nil && !watching && (r.home.disk.Load() != nil || r.home.comeBack()) {
				watching = true
				r.home.watch(r.home.disk.Load())
				r.warn(r.home.record())
			}
			r.do(ctx, job)
		}
	}
}

// storeBefore stores all that came before a job, unless that only looks at the disk.
func (r *Room) storeBefore(job project.Job) error {
	switch job.(type) {
	case project.Survey, project.Read:
		return r.journal.writeNeeded()
	}
	return r.journal.write()
}

func (r *Room) do(ctx context.Context, job project.Job) {
	switch job := job.(type) {
	case project.Survey:
		r.tell(r.home.survey(ctx, job))
	case project.Read:
		r.tell(r.home.readAll(job))
	case project.Confirm:
		r.tell(r.home.confirm(ctx, job))
	case project.Act:
		r.home.actAll(job)
	case project.Recall:
		r.tell(r.recall(job))
	case project.LookUp:
		r.tell(r.lookUp(job))
	case project.Prepare:
		r.warn(r.texts.retire(func(id manifest.ID) bool { return slices.Contains(job.Unload, id) }))
		var result project.Prepared
		if len(job.BackUp) > 0 {
			result = r.home.backUp(job.BackUp)
		}
		r.tell(result)
	case project.TakeAlong:
		r.tell(project.TookAlong{Err: r.home.disk.Load().TakeRoomAlong(job.To)})
	case project.Remake:
		err := r.home.refuseMove(Home{})
		if err == nil {
			r.warn(r.texts.retire(everyText))
			err = r.home.mark(true)
		}
		r.tell(project.Remade{Err: err})
		if err == nil {
			r.journal.add(entry{work: r.home.record})
		}
	}
}

func (h *home) survey(ctx context.Context, job project.Survey) project.Surveyed {
	result := project.Surveyed{Survey: job}
	disk, err := h.reach()
	result.Err = err
	if err != nil {
		return result
	}
	result.Listing, result.Err = disk.Scan(ctx, job.Paths...)
	if errors.Is(result.Err, folder.ErrGone) && h.comeBack() {
		result.Paths = nil
		result.Listing, result.Err = disk.Scan(ctx)
	}
	if result.Err == nil && !h.swept { // nothing is written before the first scan
		h.swept = true
		disk.Sweep(&result.Listing)
	}
	return result
}

// readingRoom holds the bytes of a new file until they are compressed.
var readingRoom = sync.Pool{New: func() any { return new([1 << 20]byte) }}

func (h *home) readAll(job project.Read) (result project.WasRead) {
	result.Findings, result.Sought = make([]project.Finding, len(job.Readings)), job.Sought
	likeness := project.NewLikeness(job, h.room.textOf)
	err := h.disk.Load().Steadily(func() {
		_ = inParallel(len(job.Readings), func(i int) error { // each finding has its own error
			result.Findings[i] = h.read(job.Readings[i], likeness)
			return nil
		})
	})
	for i := 0; err != nil && i < len(job.Readings); i++ { // they may be another branch's
		result.Findings[i] = project.Finding{Reading: job.Readings[i], Err: folder.ErrChanged}
	}
	return result
}

func (h *home) read(reading project.Reading, likeness *project.Likeness) project.Finding {
	var raw []byte
	if reading.New {
		room := readingRoom.Get().(*[1 << 20]byte)
		defer readingRoom.Put(room)
		raw = room[:]
	}
	found := project.Finding{Reading: reading}
	reading.Listed.Path = reading.Path
	raw, found.File, found.Err = h.disk.Load().ReadListed(reading.Listed, raw)
	if found.Err == nil {
		found.Racy = found.File.Racy(time.Now())
		found.Content, found.Err = project.Describe(raw)
	}
	if found.Err == nil {
		found.Err = h.damage(found)
	}
	if found.Err == nil {
		h.examine(&found, likeness)
	}
	if reading.New {
		found.Content.Raw = nil
		if found.Err == nil {
			found.Content.Packed = store.Pack(raw)
		}
	}
	return found
}

// examine answers what the machine asked about a new file.
func (h *home) examine(found *project.Finding, likeness *project.Likeness) {
	c := found.Content
	found.Resembles = likeness.Of(*found)
	if len(found.Resembles) > 0 || !found.New {
		found.Born = h.disk.Load().Born(found.Path)
	}
	// A program that has just made a file has yet to give it the bytes that show its kind and its encoding.
	if young := time.Since(time.Unix(0, found.File.Modified)).Abs() < time.Second; found.New && young {
		if len(found.Resembles) == 0 && textfile.BeingWritten(h.abs(found.Path)) {
			found.Err = project.ErrBeingWritten
			return
		} else if c.Size == 0 {
			found.Err = folder.ErrChanged
			return
		}
	}
	found.TakesWork = h.replacesWork(*found)
	if found.BackUp {
		saved := h.backUp([]string{found.Path})
		found.Err = saved.Err
		if saved.Err == nil {
			h.room.notices.post(news, "your "+found.Path+" is backed up in "+saved.Backup)
		}
	}
	if found.OldName {
		v := h.versioned(found.Path)
		file, err := textfile.Decode(found.Path, c.Raw, "")
		found.Versioned = v.view != nil && err == nil && v.stores(string(c.Raw), file.Text)
	}
	if found.Former != "" {
		if v := h.versioned(found.Former); v.view != nil {
			found.Committed = likeness.Closest(found.FormerID, found.Former, v.view.Committed(v.path))
		}
	}
	if found.Whole != (manifest.Hash{}) && found.Whole != c.Hash {
		if whole, err := h.room.store.Content(found.Whole); err == nil {
			found.Part = project.PartOf(c.Raw, whole)
		}
	}
	if former, isPlaced := h.recordAt(found.Path); isPlaced && likeness.MayReplace(*found, former.ID) {
		found.Guarded = h.removalAsks(former)
	}
}

func (h *home) recordAt(path string) (file project.File, isPlaced bool) {
	h.room.query(func(m *project.Machine) { file, isPlaced = m.FileAt(path) })
	return file, isPlaced
}

func (h *home) confirm(ctx context.Context, job project.Confirm) project.Confirmed {
	disk, result := h.disk.Load(), project.Confirmed{Asks: map[string]bool{}}
	paths := make([]string, len(job.Files))
	for i, file := range job.Files {
		paths[i] = file.Path
	}
	var scanErr error
	err := disk.Steadily(func() {
		var listing folder.Listing
		listing, scanErr = disk.Scan(ctx, paths...)
		for _, file := range job.Files {
			if _, isBack := listing.At(file.Path); scanErr == nil && !isBack && !listing.Holds(file.Path) {
				result.Asks[file.Path] = file.Hold == project.LostFile || h.removalAsks(file)
			}
		}
	})
	result.Err = errors.Join(err, scanErr)
	return result
}

func (h *home) actAll(job project.Act) {
	r, disk := h.room, h.disk.Load()
	var paths []string
	for _, a := range job.Actions {
		if a.To != a.From && a.To != "" && a.Verb != project.Unreserve {
			paths = append(paths, a.To)
		}
	}
	// After a power cut the store knows of all that is on disk, and the disk has all that the store says it has.
	err := errors.Join(r.journal.sync(), disk.Steadily(func() {}), disk.Expect(paths...))
	moves := slices.ContainsFunc(job.Actions, func(a project.Action) bool { return a.From != "" })
	if moves {
		h.moving.Lock()
		defer h.moving.Unlock()
	}
	outcomes := make([]project.Outcome, len(job.Actions))
	act := func(i int) {
		outcomes[i] = project.Outcome{Action: job.Actions[i], Err: err}
		if err == nil && job.Actions[i].Keep {
			outcomes[i].Kept, _, _ = disk.Read(job.Actions[i].From) // the move reports what is wrong
		}
		if err == nil {
			outcomes[i].File, outcomes[i].Err = h.act(disk, job.Actions[i])
		}
	}
	// Only new files that set no rules are independent of each other.
	var independent []int
	for i, a := range job.Actions {
		if moves || folder.IsIgnoreFile(a.To) {
			act(i)
		} else {
			independent = append(independent, i)
		}
	}
	_ = inParallel(len(independent), func(i int) error { // each outcome has its own error
		act(independent[i])
		return nil
	})
	r.warn(disk.Sync())
	r.tell(project.Acted{Outcomes: outcomes})
}

func (h *home) act(disk *folder.Folder, a project.Action) (folder.File, error) {
	if a.Verb == project.Put || a.Verb == project.Move || a.Verb == project.SetMode {
		if err := h.mayRun(a.ID, a.To, func() (project.Hash, error) { return h.room.presentHash(a.ID) }); err != nil {
			return folder.File{}, err
		}
	}
	switch a.Verb {
	case project.Put:
		raw, err := h.room.store.Content(a.Content)
		if err != nil {
			return folder.File{}, err
		}
		return disk.Write(a.To, raw, folder.Mode(a.Mode), a.Was)
	case project.Reserve:
		if err := disk.MakeWay(a.To, a.Mode.Tracked); err != nil {
			return folder.File{}, err
		}
		if _, err := os.Lstat(h.abs(a.To)); err == nil {
			return folder.File{}, fs.ErrExist
		}
		return folder.File{}, nil
	case project.Unreserve:
		if _, err := disk.Stat(a.From); err == nil {
			return folder.File{}, fs.ErrExist
		}
		return folder.File{}, nil
	case project.Move:
		return disk.Rename(a.From, a.To, a.Was)
	case project.SetTime:
		return disk.SetTime(a.From, time.Unix(0, a.Time), a.Was)
	case project.Delete:
		return folder.File{}, disk.Remove(a.From, a.Was)
	}
	// The result's stamp is believed, so it must not hide a change to the bytes.
	if file, err := disk.Stat(a.From); err != nil || file.Stamp != a.Was {
		return file, errors.Join(err, folder.ErrChanged)
	}
	return disk.SetExecutable(a.From, a.Mode.Executable)
}

func (r *Room) recall(job project.Recall) (result project.Recalled) {
	for _, want := range job.Files {
		if packed, err := r.store.Packed(want.Blob.Hash); err == nil { // or else a peer has it
			content := project.Content{Packed: packed, Hash: want.Blob.Hash, Binary: true, Size: want.Blob.Size, Chars: int(want.Blob.Size)}
			result.Arrivals = append(result.Arrivals, project.Arrival{ID: want.ID, Content: content})
		}
	}
	return result
}

// newBackup makes a folder for copies. It is outside the shared one, and outlasts the room.
func newBackup(dataDir string) (string, error) {
	backups := filepath.Join(dataDir, "backups")
	if err := os.MkdirAll(backups, 0o700); err != nil {
		return "", err
	}
	return os.MkdirTemp(backups, time.Now().Format("2006-01-02-150405-"))
}

func writeBackup(dir, path string, raw []byte) (name string, err error) {
	if name, err = filepath.Localize(path); err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	name = filepath.Join(dir, name)
	if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
		return "", err
	}
	return name, textfile.Write(name, raw, nil)
}

func (h *home) backUp(paths []string) (result project.Prepared) {
	result.Backup, result.Err = newBackup(h.room.options.DataDir)
	if result.Err != nil {
		return result
	}
	for _, path := range paths {
		raw, file, err := h.disk.Load().Read(path)
		if errors.Is(err, fs.ErrNotExist) { // removed since the answer, which is no reason to stay apart
			continue
		} else if err == nil {
			_, err = writeBackup(result.Backup, path, raw)
		}
		result.Err = err
		if err != nil {
			break
		}
		result.Copies = append(result.Copies, project.Copy{File: file, Hash: sha256.Sum256(raw)})
	}
	return result
}
