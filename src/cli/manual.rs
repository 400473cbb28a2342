//! `stormhold completions` and `stormhold man`, both made from the command line's own definition.

use std::path::PathBuf;

use clap::{Args, Command};
use clap_complete::Shell;

use super::exit::{Exit, Failure, print};
use super::files;

#[derive(Args)]
pub struct CompletionsArgs {
    /// The shell to complete for
    shell: Shell,
}

#[derive(Args)]
pub struct ManArgs {
    /// The folder for the pages, such as ~/.local/share/man/man1
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn completions(args: &CompletionsArgs, mut cli: Command) -> Result<Exit, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut cli, "stormhold", &mut script);
    print(&String::from_utf8_lossy(&script)).map(|()| Exit::Done)
}

pub fn man(ManArgs { folder }: &ManArgs, cli: Command) -> Result<Exit, Failure> {
    let cannot = |error| files::write_failure(folder, &error, format!("cannot write the pages: {error}"));
    std::fs::create_dir_all(folder).map_err(cannot)?;
    let mut cli = cli.disable_help_subcommand(true);
    cli.build();
    let page = |command: &Command| {
        let (page, mut text) = (clap_mangen::Man::new(command.clone()), Vec::new());
        page.render(&mut text).map_err(cannot)?;
        Ok((folder.join(page.get_filename()), String::from_utf8_lossy(&text).into_owned()))
    };
    let pages: Result<Vec<_>, Failure> = itertools::chain([&cli], cli.get_subcommands()).map(page).collect();
    files::replace(&pages?).map(|()| Exit::Done)
}
