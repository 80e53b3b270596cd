package room

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	diffs "github.com/esbt-edit/esbt-edit/internal/text/changes"
)

// CoAuthor is another person whose text is in the uncommitted changes.
type CoAuthor struct {
	Name string
	// Credit is the name and address that they gave. It is "" if they gave none, and if they are Ambiguous.
	Credit    string
	Ambiguous bool // people with different credits go by this name, and text is put down to names
}

// uncommitted is a shared text that may differ from the present commit.
type uncommitted struct {
	manifest.File
	paths []string // in the work tree: its own, and then those that it has had
	maker string   // on whose disk it began, if that is known
}

// CoAuthors lists the others who wrote some of what the room's texts have and the present commit lacks.
// With staged, only what git is about to commit counts. typist names whoever typed with a site.
func (f *StoredFolder) CoAuthors(staged bool, typist func(site uint64) string) ([]CoAuthor, error) {
	repo, inTree, err := f.repository()
	if err != nil {
		return nil, err
	}
	people, err := readGitPeople(f.store)
	if err != nil {
		return nil, err
	}
	files, err := f.uncommitted(people, inTree)
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, file := range files {
		paths = append(paths, file.paths...)
	}
	committed, err := repo.InCommit(paths)
	var index map[string][]byte
	if err == nil && staged {
		index, err = repo.Staged(paths)
	}
	if err != nil {
		return nil, err
	}
	var names []string
	for _, file := range files {
		found, err := f.writersOf(file, committed, index, typist)
		if err != nil {
			return nil, err
		}
		names = append(names, found...)
	}
	return creditsOf(names, people), nil
}

// repository returns the work tree that has the room's files, and how to find a room's path there.
func (f *StoredFolder) repository() (*vcs.Repo, func(path string) string, error) {
	kept, err := LastKept(f.store)
	if err != nil {
		return nil, nil, err
	} else if kept == "" {
		return nil, nil, fmt.Errorf("room %q keeps no file or folder on this machine", f.store.Name())
	}
	repo := vcs.Find(kept)
	if repo == nil {
		return nil, nil, fmt.Errorf("%s is in no repository", kept)
	}
	top, err := filepath.Rel(repo.Root, kept)
	isFolder := f.store.IsFolder()
	return repo, func(path string) string {
		if !isFolder {
			path = ""
		}
		return filepath.ToSlash(filepath.Join(top, path))
	}, err
}

// uncommitted passes over the texts that nobody has edited, unless someone made them lately.
func (f *StoredFolder) uncommitted(people map[string]gitPerson, inTree func(string) string) (files []uncommitted, _ error) {
	makers := map[uint64]string{}
	for _, p := range people {
		for _, number := range p.Made {
			makers[number] = p.Name
		}
	}
	for want := range f.machine.Manifest().Files() {
		file, _ := f.machine.File(want.ID)
		next := uncommitted{File: want, paths: []string{inTree(want.Path)}, maker: makers[fileNumber(want.ID)]}
		untouched := file.Version.Empty() && !file.Awake && file.Seeded
		if want.Binary || !file.Have || f.machine.Withholds(want.ID) || untouched && next.maker == "" {
			continue
		}
		states, err := f.store.StatesOf(want.ID)
		if err != nil {
			return nil, err
		}
		for _, state := range states {
			if path := inTree(state.Path); !slices.Contains(next.paths, path) {
				next.paths = append(next.paths, path)
			}
		}
		files = append(files, next)
	}
	return files, nil
}

// decoded is false for a file that is too large, or no text.
func decoded(path string, raw []byte) (text string, ok bool) {
	file, err := textfile.Decode(path, raw, "")
	if raw == nil || err != nil {
		return "", false
	}
	return file.Text, true
}

// writersOf names those who wrote what one file adds. The index is nil if the room's own text is what counts.
func (f *StoredFolder) writersOf(file uncommitted, committed, index map[string][]byte, typist func(uint64) string) (names []string, _ error) {
	old, ok := "", true
	if i := slices.IndexFunc(file.paths, func(path string) bool { _, has := committed[path]; return has }); i >= 0 {
		old, ok = decoded(file.Path, committed[file.paths[i]])
		file.maker = "" // what it began with is committed
	}
	next, isStaged := decoded(file.Path, index[file.paths[0]])
	if !ok || index != nil && (!isStaged || next == old) {
		return nil, nil
	}
	text, err := f.Document(file.Path)
	if err != nil {
		return nil, err
	}
	now := text.String()
	writers := diffs.AllWriters(text, now)
	if index != nil {
		writers, now = writers.In(now, next), next
	}
	sites := writers.Adding(old, now)
	if len(sites) == 0 {
		return nil, nil
	}
	notes, err := readNotes(f.store, suffixOf(file.ID))
	m, damage := doc.New(doc.Config{Site: 1, ReadOnly: true}, doc.Stored{Text: text, Notes: notes})
	if err := errors.Join(err, damage); err != nil {
		return nil, err
	}
	for _, site := range sites {
		if filesite.Is(site) {
			names = append(names, cmp.Or(m.FileOwner(site), file.maker))
		} else {
			names = append(names, typist(site))
		}
	}
	return names, nil
}

// creditsOf leaves out this machine's user. A device's own person counts before anyone who sits at another under that name.
func creditsOf(names []string, people map[string]gitPerson) (others []CoAuthor) {
	me := wire.ClipName(people[thisDevice].Name)
	mine := people[thisDevice].Credits[me]
	for i, name := range names {
		names[i] = wire.ClipName(name)
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		devices := slices.Collect(maps.Values(people))
		if theirs := slices.DeleteFunc(slices.Clone(devices), func(p gitPerson) bool { return wire.ClipName(p.Name) != name }); len(theirs) > 0 {
			devices = theirs
		}
		given := map[string]bool{}
		for _, p := range devices {
			if credit := p.Credits[name]; credit != "" && credit != mine {
				given[credit] = true
			}
		}
		switch {
		case name == "", name == me && len(given) == 0:
		case name == me, len(given) > 1:
			others = append(others, CoAuthor{Name: name, Ambiguous: true})
		case len(given) == 1:
			others = append(others, CoAuthor{Name: name, Credit: slices.Collect(maps.Keys(given))[0]})
		case mine == "" || !slices.ContainsFunc(devices, func(p gitPerson) bool { return p.Credits[name] == mine }): // else it is I, elsewhere
			others = append(others, CoAuthor{Name: name})
		}
	}
	return others
}
