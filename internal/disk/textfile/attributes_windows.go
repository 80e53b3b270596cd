package textfile

import (
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/windows"
)

func hasOtherNames(file *os.File, _ fs.FileInfo) bool {
	var info windows.ByHandleFileInformation
	return windows.GetFileInformationByHandle(windows.Handle(file.Fd()), &info) == nil && info.NumberOfLinks > 1
}

// isPrivate has no mode bits to go by: the folder's access list decides who can put a file there.
func isPrivate(fs.FileInfo) bool { return true }

// deniesWriting leaves the access list to the save itself.
func deniesWriting(string) bool { return false }

// cannotReplace reports whether err rules out a rename but not a write in
// place, as when another program holds the file open.
func cannotReplace(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, windows.ERROR_SHARING_VIOLATION)
}

// copyAttributes copies the access list, where the file system has one.
func copyAttributes(to *os.File, from string, _ fs.FileInfo) error {
	const part = windows.DACL_SECURITY_INFORMATION
	security, err := windows.GetNamedSecurityInfo(from, windows.SE_FILE_OBJECT, part)
	if err != nil || security == nil {
		return nil
	}
	list, _, err := security.DACL()
	if err != nil {
		return nil
	}
	flags := windows.SECURITY_INFORMATION(part)
	if control, _, err := security.Control(); err == nil && control&windows.SE_DACL_PROTECTED != 0 {
		flags |= windows.PROTECTED_DACL_SECURITY_INFORMATION
	}
	return windows.SetNamedSecurityInfo(to.Name(), windows.SE_FILE_OBJECT, flags, nil, nil, list, nil)
}
