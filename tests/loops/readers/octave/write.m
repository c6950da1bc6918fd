% Writes the files in this folder, with Octave 7.3 and its control package 3.4.
save_header_format_string('# Created by Octave 7.3.0');

% Variables that belong to no model, some with what looks like a model in them.
A = 9; handle = @(x) x + A; words = "one\n# name: B\n# type: scalar\n7"; rows = ['ab'; 'cd']; pages = repmat('#', [1 2 2]);
none = []; blank = ''; cube = ones(2, 1, 2); Z = [1+2i, NA]; e = 0:1e-3:10; yes = true; global G; G = 2;
list = {1, 'a'; {2}, struct('C', 9)}; nothing = {}; runs = struct('e', {1, [2 3]});

stage.M = 2*eye(2); stage.K = sparse([2 -1; -0.5 1.5]); stage.B = int32([1 0; 2 3]); stage.C = [true false; true true];
stage.D = single([0.1 0; 0 0.25]);
ring.A = eye(3)(:, [2 3 1]); ring.B = [1; 0; 0]; ring.C = 1:3; ring.dt = '0.5';
lag.num = {complex(2, 0)}; lag.den = [1 0.1 25];
modal.modes = struct('freq_hz', {1, 2}, 'damping', {0.5, 0.25}, 'gain', {3, 4});
plants = {7, struct('A', -2, 'B', 3, 'C', 5)};
S = dss([-1 2; 0 -3], [1; 2], [3 4], 0, [2 0; 0 1]); T = tf([1 2], [1 3 5]); F = filt([0 1], [1 -0.5 0.25], 0.5);
U = zpk([], 0.5, 2, -1); gain = tf(3);

names = {'handle', 'words', 'rows', 'pages', 'none', 'blank', 'cube', 'Z', 'yes', 'G', 'list', 'nothing', 'runs', ...
         'stage', 'ring', 'lag', 'modal', 'plants', 'S', 'T', 'F', 'U', 'gain'};
save('-text', 'text.mat', 'e', names{:});
save('-v7', 'v7.mat', names{2:end});
