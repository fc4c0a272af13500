package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func storageCommand() *cobra.Command {
	where := inputs{flag("space", "the `NAMESPACE`, personal unless given"), inOrg}
	remote := arg("PATH", "path")
	return group("storage", "Keep files, in your own namespace in an org or in its shared one",
		command("ls", "List a folder", callPages(api.StorageServiceClient.ListFiles), fileTable.list, arg("[FOLDER]", "path"), where, limit),
		command("stat", "Show a file or a folder", call(api.StorageServiceClient.GetFile), fileTable.one, remote, where),
		command("put", "Upload a file, or with - standard input, to a path or into a folder", putFile, fileTable.one,
			localArg("FILE"), arg("[PATH]", "path"), switchOption("no-clobber", "refuse to replace a file"), where),
		bareCommand(theCaller, "get", "Download a file to a file, into a folder, or with - to standard output", getFile, remote, localArg("[FILE]"), where),
		command("mkdir", "Make a folder, and those above it", call(api.StorageServiceClient.CreateFolder), fileTable.one, remote, where),
		command("mv", "Give a file or a folder a new path", call(api.StorageServiceClient.RenameFile), fileTable.one,
			remote, arg("NEW_PATH", "new_path"), flag("replace", "let a file take the place of another"), where),
		command("rm", "Delete a file or a folder", call(api.StorageServiceClient.DeleteFile),
			bare(func(r *allotv1.DeleteFileResponse) string {
				return "Files and folders deleted: " + number(r.GetDeleted())
			}),
			remote, flag("recursive", "delete a folder with all that it holds"), where),
		command("usage", "Show how much of its quota an org uses", call(api.StorageServiceClient.GetStorageUsage), storageUsageTable.one, inOrg),
	)
}

// A localArg is an argument that no field holds.
type localArg string

func (a localArg) declare(cmd *cobra.Command, _ protoreflect.MessageDescriptor) {
	cmd.Use += " " + string(a)
}

func (localArg) fill(*session, protoreflect.Message) error { return nil }

func putFile(s *session, req *allotv1.GetFileRequest) (proto.Message, error) {
	local := s.cmd.Flags().Arg(0)
	upload := client.Upload{Transfer: client.Transfer{OrgID: req.OrgId, Space: req.Space, Path: req.Path}, Body: s.cmd.InOrStdin(), OnlyNew: s.isOn("no-clobber")}
	if local != "-" {
		f, size, err := openToSend(local)
		if err != nil {
			return nil, err
		}
		defer f.Close()
		upload.Body, upload.Size = f, size
		if isRemoteFolder(s, req) {
			upload.Path = strings.TrimSuffix(req.Path, "/") + onlyIf(req.Path != "", "/") + filepath.Base(local)
		}
	}
	bar := newProgressBar(s.cmd.ErrOrStderr())
	defer bar.end()
	upload.Progress = bar.showBytes
	file, err := s.Upload(s.ctx, upload)
	if err != nil {
		return nil, err
	}
	return file, nil
}

// openToSend returns a size of 0 for a pipe or a device, which has none.
func openToSend(name string) (_ *os.File, size int64, _ error) {
	info, err := os.Stat(name)
	if err == nil && info.IsDir() {
		return nil, 0, fmt.Errorf("%s is a folder; upload its files one by one, or pipe an archive of it to allot storage put - PATH", name)
	}
	f, err := os.Open(name)
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, 0, fmt.Errorf("can't read %s: %w; give a file that you can read, or - for standard input", name, cause.Err)
	}
	if info != nil && info.Mode().IsRegular() {
		size = info.Size()
	}
	return f, size, err
}

// isRemoteFolder leaves it to the upload to say what is wrong with a path.
func isRemoteFolder(s *session, req *allotv1.GetFileRequest) bool {
	if req.Path == "" || strings.HasSuffix(req.Path, "/") {
		return true
	}
	found, _ := s.Storage.GetFile(s.ctx, req)
	return found.GetFile().GetFolder()
}

func getFile(s *session, req *allotv1.GetFileRequest) error {
	download := func(w io.Writer) error {
		transfer := client.Transfer{OrgID: req.OrgId, Space: req.Space, Path: req.Path}
		if !isTerminal(w) {
			bar := newProgressBar(s.cmd.ErrOrStderr())
			defer bar.end()
			transfer.Progress = bar.showBytes
		}
		_, err := s.Download(s.ctx, transfer, w)
		return err
	}
	local := s.cmd.Flags().Arg(1)
	if local == "-" {
		return download(s.cmd.OutOrStdout())
	}
	if info, err := os.Stat(local); local == "" || strings.HasSuffix(local, "/") || err == nil && info.IsDir() {
		local = filepath.Join(local, path.Base(req.Path))
	}
	return writeWhole(local, download)
}

var fileTable = table[*allotv1.File]{
	col("Path", func(f *allotv1.File) string { return f.GetPath() + onlyIf(f.GetFolder(), "/") }),
	col("Size", func(f *allotv1.File) string { return onlyIf(!f.GetFolder(), byteSize(f.GetSizeBytes())) }),
	col("Modified", func(f *allotv1.File) string { return instant(f.GetModifiedAt()) }),
	detail("SHA-256", (*allotv1.File).GetSha256),
	detail("Space", func(f *allotv1.File) string { return word(f.GetSpace()) }),
	detail("ID", (*allotv1.File).GetId),
}

var storageUsageTable = table[*allotv1.StorageUsage]{
	col("Used", func(u *allotv1.StorageUsage) string {
		return byteSize(u.GetUsedBytes()) + " of " + byteSize(u.GetQuotaBytes())
	}),
	col("Held for uploads", func(u *allotv1.StorageUsage) string { return byteSize(u.GetReservedBytes()) }),
	col("Files and folders", func(u *allotv1.StorageUsage) string { return number(u.GetFiles()) + " of " + number(u.GetMaxFiles()) }),
}
