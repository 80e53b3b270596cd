package foldersync

import (
	"path"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
)

// This file recognises the room's files after another program has moved them.

// fewMissing is how many missing texts a new file is compared with, if nothing points to one of them.
const fewMissing = 4

// lostFiles indexes the missing files, to recognise them under new names.
type lostFiles struct {
	all     []*File
	byInode map[uint64]*File
	byHash  map[Hash][]*File
	byName  map[string][]*File
}

func (m *Machine) lostFiles() lostFiles {
	lost := lostFiles{byInode: map[uint64]*File{}, byHash: map[Hash][]*File{}, byName: map[string][]*File{}}
	for _, id := range sortedIDs(m.missing) {
		if _, present := m.manifest.File(id); present && m.Sends() && !m.Withholds(id) {
			f := m.files[id]
			lost.all, lost.byInode[f.Stamp.Inode] = append(lost.all, f), f
			lost.byHash[f.Hash] = append(lost.byHash[f.Hash], f)
			lost.byName[path.Base(f.Path)] = append(lost.byName[path.Base(f.Path)], f)
		}
	}
	return lost
}

// movedTo returns the missing file that has only been moved to become this one, or nil.
func (lost lostFiles) movedTo(file folder.File) *File {
	if f := lost.byInode[file.Inode]; f != nil && f.Stamp.MovedTo(file.Stamp) {
		return f
	}
	return nil
}

// like lists the texts that a new file may be, moved and then edited.
func (lost lostFiles) like(file folder.File) (ids []ID) {
	candidates := lost.byName[path.Base(file.Path)]
	if len(lost.all) <= fewMissing {
		candidates = lost.all
	}
	candidates = candidates[:min(len(candidates), fewMissing)]
	if f := lost.byInode[file.Inode]; f != nil && f.Stamp.Modified == file.Modified {
		return nil // it was only moved
	} else if f != nil {
		ids = append(ids, f.ID)
	}
	for _, f := range candidates {
		ids = append(ids, f.ID)
	}
	return ids
}

// movedFrom returns the missing file that a new one is, or nil. An inode alone
// proves nothing, since a file system gives a removed file's to the next new one.
func (m *Machine) movedFrom(lost lostFiles, found Finding) *File {
	isLost := func(f *File) bool {
		_, isMissing := m.missing[f.ID]
		return isMissing
	}
	same := lost.byInode[found.File.Inode]
	if same != nil && isLost(same) && same.Hash == found.Content.Hash {
		return same
	}
	var equal *File
	for _, f := range lost.byHash[found.Content.Hash] {
		better := equal == nil || path.Base(f.Path) == path.Base(found.Path) && path.Base(equal.Path) != path.Base(found.Path)
		if isLost(f) && found.Content.Size > 0 && better {
			equal = f
		}
	}
	if equal != nil || found.Resembled == nil || !isLost(m.record(*found.Resembled)) {
		return equal
	}
	// Other bytes may be a private copy's, so likeness counts only for a chosen file, or the very one that was here before.
	f := m.files[*found.Resembled]
	if m.isChosen(found.File) || f == same && found.Born != 0 && found.Born <= f.Stamp.Changed {
		return f
	}
	return nil
}

// displaces reports whether another of the room's files was moved onto this one. One that resembles it is how a program saves it.
func (m *Machine) displaces(lost lostFiles, found Finding, f *File) bool {
	other := lost.movedTo(found.File)
	if other == nil || other.Hash != found.Content.Hash || f.Hash == found.Content.Hash {
		return false
	}
	_, stillMissing := m.missing[other.ID]
	wasCompared := slices.Contains(found.Like, f.ID)
	return stillMissing && wasCompared && found.Resembled == nil && !f.Wanted && f.Hold == NotHeld
}

func (m *Machine) newByInode() map[uint64]string {
	paths := map[uint64]string{}
	for _, path := range m.newFiles.order {
		paths[m.seen[path].Inode] = path
	}
	return paths
}

// wentTo reports whether a new file is one of the room's, only moved. A name that adds to the old one is a backup's.
func (m *Machine) wentTo(f *File, path string) bool {
	file, seen := m.seen[path]
	if !seen || !f.Stamp.MovedTo(file.Stamp) || strings.HasPrefix(path, f.Path) {
		return false
	}
	_, taken := m.manifest.At(path)
	return !taken && m.placed[path] == nil && !f.Wanted && f.Hold == NotHeld && m.Sends() && f.barred == ""
}

// followAway takes a text to where it was moved, if another has its path now. One that resembles it is how a program saves it.
func (m *Machine) followAway(f *File, found Finding) bool {
	want, _ := m.manifest.File(f.ID)
	isAnother := slices.Contains(found.Like, f.ID) && found.Resembled == nil && found.Content.Hash != f.Hash
	if !isAnother || want.Binary || want.Path != f.Path || !m.wentTo(f, found.Former) || m.manifest.Rename(f.ID, found.Former) != nil {
		return false
	}
	m.place(f, folder.File{Path: found.Former, Executable: f.Executable}, f.Hash)
	return true
}
