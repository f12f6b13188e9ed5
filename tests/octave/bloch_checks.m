% The MEX function against closed forms. tests/python compares the same C with the original.

%!shared gamma, quarter
%! gamma = 26753;
%! quarter = pi / 2 / gamma / 1e-3;

%!test % real RF tips z to y, and imaginary RF tips it to x
%! [mx, my, mz] = bloch(quarter, 0, 1e-3, Inf, Inf, 0, 0);
%! assert([mx, my, mz], [0, 1, 0], 1e-12);
%! assert(bloch(1i * quarter, 0, 1e-3, Inf, Inf, 0, 0), 1, 1e-12);

%!test % relaxation follows each rotation
%! [~, my, mz] = bloch(quarter, 0, 1e-3, 4e-3, 2e-3, 0, 0);
%! assert([my, mz], [exp(-1/2), 1 - exp(-1/4)], 1e-12);

%!test % outputs are time by position by frequency, from a start that is position by frequency
%! dp = [1 2 3; -1 0 2; 0.5 1 1; 0 0 0];
%! g = [0.1, -0.2, 0.05];
%! df = [-50, 0, 120];
%! t = [1; 3; 4; 7; 9] * 1e-4;
%! start = reshape(1:12, 4, 3) / 12;
%! rate = reshape(gamma * dp * g' + 2 * pi * df, 1, 4, 3);
%! expected = reshape(start, 1, 4, 3) .* exp(-1i * t .* rate - t / 0.01);
%! given = {zeros(5, 1), repmat(g, 5, 1), t, 1, 0.01, df, dp};
%! [mx, my] = bloch(given{:}, 2, start, 0 * start, 0 * start);
%! assert(complex(mx, my), expected, 1e-12);
%! [mx, my] = bloch(given{:}, 0, start, 0 * start, 0 * start, 'backend', 'opencl');
%! assert(complex(mx, my), squeeze(expected(end, :, :)), 1e-4);

%!test % a 1 by 3 dp is one position, and a longer row is a list of x
%! assert(size(bloch([1 1], [1 1], 1e-6, 1, 1, [0 1], [1 2 3])), [1, 2]);
%! assert(size(bloch([1 1], [1 1], 1e-6, 1, 1, 0, 1:5, 2)), [2, 5]);

%!test % the steady state without transverse memory is Ernst's
%! [~, my, mz] = bloch([quarter * 1e6 / 3, 0], [0, 0], [1e-9, 0.1 + 1e-9], 1, 2e-3, 0, 0, 3);
%! ernst = (1 - exp(-0.1)) / (1 - exp(-0.1) * cosd(30));
%! assert([my(1), mz(2)], ernst * [sind(30), 1], 1e-6);

%!test % a large grid runs on OpenCL, also after the function was unloaded
%! [x, y] = meshgrid(linspace(-2, 2, 150), linspace(-1, 1, 100));
%! offset = gamma * (0.1 * x(:) + 0.2 * y(:)) * 1e-3;
%! angle = hypot(offset, pi / 2);
%! for pass = 1:2
%!   b1 = quarter * ones(100, 1);
%!   [~, ~, mz] = bloch(b1, repmat([0.1, 0.2], 100, 1), 1e-5, Inf, Inf, 0, [x(:), y(:)]);
%!   assert(mz, 1 - (pi / 2 ./ angle) .^ 2 .* (1 - cos(angle)), 1e-4);
%!   clear bloch
%! end

%!warning <count as lengths> bloch([1 1 1], [0 0 0], [0 1 2] * 1e-6, 1, 1, 0, 0);
%!error <there are 2 arguments> bloch(1, 2);
%!error <gr: is 1 by 3> bloch([1 1], [0 0 0], 1e-6, 1, 1, 0, 0);
%!error <df: is complex> bloch(1, 0, 1e-6, 1, 1, 1i, 0);
%!error <argument 1 is not a full array> bloch(single(1), 0, 1e-6, 1, 1, 0, 0);
%!error <pairs of text> bloch(1, 0, 1e-6, 1, 1, 0, 0, 'precision');
%!error <changes the shape> bloch(1, 0, 1e-6, 1, 1, 0, 0, 'm0', '1,2');
%!error <three outputs> [a, b, c, d] = bloch(1, 0, 1e-6, 1, 1, 0, 0);
