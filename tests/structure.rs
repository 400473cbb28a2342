//! Which file of the source uses which: in no circle, and only downwards from the judges.
#![allow(clippy::unwrap_used)]

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;
use syn::visit::{self, Visit};
use syn::{ImplItem, Item, UseTree};

/// The names from the crate's root down.
type Name = Vec<String>;

/// One file, without its tests.
#[derive(Default)]
struct Module {
    /// What each name that a `use` brings in stands for, as it is written.
    aliases: BTreeMap<String, Name>,
    /// Every path in its code. Passing a name on with `pub use` is no use of it.
    paths: Vec<Name>,
    calls: BTreeSet<String>,
    fields: BTreeSet<String>,
    /// The public methods that it gives to types, each with its type's name.
    methods: Vec<(Name, String)>,
}

fn name_of(path: &syn::Path) -> Name {
    path.segments.iter().map(|segment| segment.ident.to_string()).collect()
}

impl Module {
    fn import(&mut self, mut name: Name, tree: &UseTree) {
        match tree {
            UseTree::Path(path) => self.import([name, vec![path.ident.to_string()]].concat(), &path.tree),
            UseTree::Group(group) => group.items.iter().for_each(|tree| self.import(name.clone(), tree)),
            UseTree::Glob(_) => self.paths.push(name),
            UseTree::Name(syn::UseName { ident }) | UseTree::Rename(syn::UseRename { ident, .. }) => {
                name.extend((ident != "self").then(|| ident.to_string()));
                let alias = if let UseTree::Rename(renamed) = tree { Some(renamed.rename.to_string()) } else { None };
                self.aliases.extend(alias.or(name.last().cloned()).map(|alias| (alias, name)));
            }
        }
    }
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &Item) {
        match item {
            Item::Use(import) => {
                let mut own = Self::default();
                own.import(Vec::new(), &import.tree);
                let is_private = matches!(import.vis, syn::Visibility::Inherited);
                self.paths.extend(own.aliases.values().filter(|_| is_private).cloned().chain(own.paths));
                self.aliases.extend(own.aliases);
            }
            Item::Mod(_) => {}
            Item::Impl(block @ syn::ItemImpl { trait_: None, .. }) => {
                for item in &block.items {
                    if let (ImplItem::Fn(method), syn::Type::Path(owner)) = (item, &*block.self_ty)
                        && !matches!(method.vis, syn::Visibility::Inherited)
                    {
                        self.methods.push((name_of(&owner.path), method.sig.ident.to_string()));
                    }
                }
                visit::visit_item(self, item);
            }
            _ => visit::visit_item(self, item),
        }
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        self.paths.push(name_of(path));
        if let [.., owner, method] = &name_of(path)[..] {
            self.calls.extend(owner.starts_with(char::is_uppercase).then(|| method.clone()));
        }
        visit::visit_path(self, path);
    }

    fn visit_member(&mut self, member: &syn::Member) {
        if let syn::Member::Named(field) = member {
            self.fields.insert(field.to_string());
        }
    }

    fn visit_expr_method_call(&mut self, call: &syn::ExprMethodCall) {
        self.calls.insert(call.method.to_string());
        visit::visit_expr_method_call(self, call);
    }
}

#[derive(Default)]
struct Source(BTreeMap<Name, Module>);

impl Source {
    fn read(&mut self, name: Name, file: &Path) {
        let (syntax, mut module) =
            (syn::parse_file(&std::fs::read_to_string(file).unwrap()).unwrap(), Module::default());
        module.visit_file(&syntax);
        for item in &syntax.items {
            let Item::Mod(child @ syn::ItemMod { content: None, .. }) = item else { continue };
            let (name, folder) =
                ([name.clone(), vec![child.ident.to_string()]].concat(), file.with_file_name(child.ident.to_string()));
            if child.attrs.iter().any(|attribute| attribute.path().is_ident("cfg")) {
                self.0.insert(name, Module::default());
            } else {
                self.read(name, &if folder.is_dir() { folder.join("mod.rs") } else { folder.with_extension("rs") });
            }
        }
        self.0.insert(name, module);
    }

    /// The module that defines what `path` means in the module `within`. That is `within` itself for another crate's.
    fn home(&self, within: &[String], path: &[String]) -> Name {
        let Some((first, rest)) = path.split_first() else { return within.to_vec() };
        let child = [within, std::slice::from_ref(first)].concat();
        match (first.as_str(), self.0[within].aliases.get(first)) {
            ("crate", _) => self.home(&[], rest),
            ("super", _) => self.home(&within[..within.len() - 1], rest),
            ("self", _) => self.home(within, rest),
            (_, Some(full)) if rest.is_empty() && full.len() > 1 => self.home(within, full),
            _ if self.0.contains_key(&child) => self.home(&child, rest),
            (_, Some(full)) if full[0] != *first => self.home(within, &[full, rest].concat()),
            _ => within.to_vec(),
        }
    }

    /// Pairs of a module and another that it uses. To call a method is to use its file, though that needs no import.
    fn uses(&self) -> BTreeSet<(Name, Name)> {
        // The methods that stand apart from their types.
        let methods = self.0.iter().flat_map(|(name, module)| module.methods.iter().map(move |method| (name, method)));
        let apart: Vec<_> = methods.filter(|(name, (owner, _))| self.home(name, owner) != **name).collect();
        let mut uses = BTreeSet::new();
        for (name, module) in &self.0 {
            let paths = module.paths.iter().filter(|path| !self.is_module(name, path));
            uses.extend(paths.map(|path| (name.clone(), self.home(name, path))));
            let knows = |other: &Name, owner: &Name| {
                let is_the_same = |path: &Name| self.home(name, path) == self.home(other, owner);
                module.paths.iter().any(|path| path.last() == owner.last() && is_the_same(path))
            };
            let called =
                apart.iter().filter(|(other, (owner, method))| module.calls.contains(method) && knows(other, owner));
            uses.extend(called.map(|&(other, _)| (name.clone(), other.clone())));
        }
        uses.into_iter().filter(|(user, used)| user != used).collect()
    }

    /// To name a module, or a variable that is called like one, is no use of its code.
    fn is_module(&self, within: &[String], path: &[String]) -> bool {
        self.home(within, path).last() == path.last()
    }
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src/lib.rs")
}

fn uses() -> BTreeSet<(Name, Name)> {
    let mut source = Source::default();
    source.read(Vec::new(), &root());
    source.uses()
}

/// The groups of modules that all use one another, where each is known by its first `depth` names.
fn circles(uses: &BTreeSet<(Name, Name)>, depth: usize) -> Vec<Vec<String>> {
    let (mut graph, mut nodes) = (DiGraph::<String, ()>::new(), BTreeMap::new());
    for (user, used) in uses {
        let [user, used] = [user, used].map(|name| {
            let name = name[..depth.min(name.len())].join("/");
            *nodes.entry(name.clone()).or_insert_with(|| graph.add_node(name))
        });
        graph.update_edge(user, used, ());
    }
    let groups = tarjan_scc(&graph).into_iter().filter(|group| group.len() > 1);
    groups.map(|group| group.into_iter().map(|node| graph[node].clone()).collect()).collect()
}

#[test]
fn no_files_and_no_top_modules_use_one_another_in_a_circle() {
    let mut uses = uses();
    assert_eq!([circles(&uses, usize::MAX), circles(&uses, 1)].concat(), Vec::<Vec<String>>::new());
    let name = |path: &str| path.split('/').map(String::from).collect();
    uses.insert((name("scenario/plan"), name("study/nested")));
    assert_eq!(circles(&uses, usize::MAX).len(), 1, "an import upwards would be seen");
}

#[test]
fn the_judges_and_the_full_model_use_no_finder() {
    let allowed: [(&str, &[&str]); 2] = [
        ("judge", &["judge", "formulation", "milp", "scenario", "watch"]),
        ("formulation", &["formulation", "milp", "network", "scenario", "watch"]),
    ];
    let uses = uses();
    for (module, allowed) in allowed {
        let used: BTreeSet<&str> =
            uses.iter().filter(|(user, _)| user[0] == module).map(|(_, used)| &*used[0]).collect();
        assert!(used.contains("scenario") && used.iter().all(|used| allowed.contains(used)), "{module} uses {used:?}");
    }
}

#[test]
fn only_the_network_and_the_judges_turn_impedance_into_voltage() {
    let mut source = Source::default();
    source.read(Vec::new(), &root());
    let states_it = |module: &Module| {
        module.fields.contains("r_ohm") || module.fields.contains("x_ohm") || module.calls.contains("pu_per_ohm_kw")
    };
    let files = source.0.iter().filter(|(_, module)| states_it(module)).map(|(name, _)| name.join("/"));
    let in_the_solver =
        files.filter(|file| !["import", "scenario", "dashboard"].iter().any(|top| file.starts_with(top)));
    // The first checks only their signs, and the last is the AC power flow.
    let expected = ["formulation/slack", "judge/response", "network/flow", "response/ac/sweep"];
    assert_eq!(in_the_solver.collect::<Vec<_>>(), expected);
}
